import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { TimedOutCard } from "@/components/sign-in/dead-end";
import { ContinueAs, LoginCard } from "@/components/sign-in/login-card";
import { Notice } from "@/components/ui/tones";
import { setPageStatus } from "@/lib/base/http/launch-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { openAppRequest } from "@/lib/sign-in/apps/request";
import { openAuthorizationRequest } from "@/lib/sign-in/ask/authorization-request";
import { requestLink } from "../actions";

export const generateMetadata = titled("common.signIn");

export default async function LoginPage(props: PageProps): Promise<ReactNode> {
  const { rt, language } = await current();
  const { returnTo, request, app, error, notice } = await queryOf(props);
  const hosted = request ? await openAuthorizationRequest(rt, request) : null;
  const forApp = app ? await openAppRequest(rt, app) : null;
  const brand = await loadBrand(rt, hosted?.organizationId ?? null, forApp?.app.id);
  if ((request && !hosted) || (app && !forApp)) {
    setPageStatus(400);
    return <TimedOutCard brand={brand} />;
  }
  return (
    <LoginCard
      brand={brand}
      action={requestLink}
      hidden={{ returnTo, request, app }}
      hint={(hosted ?? forApp?.request)?.loginHint}
      place={{ appId: forApp?.app.id, redirectUri: hosted?.redirectUri }}
    >
      {error && <Notice tone="bad">{language.t("login.failed")}</Notice>}
      {notice === "signed_out" && <Notice tone="good">{language.t("login.signedOut")}</Notice>}
      {!hosted && !forApp && <ContinueAs returnTo={returnTo} />}
    </LoginCard>
  );
}
