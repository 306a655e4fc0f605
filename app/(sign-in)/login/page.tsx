import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, runtime } from "@/app/_lib/request";
import { TimedOutCard } from "@/components/sign-in/dead-end";
import { LoginCard } from "@/components/sign-in/login-card";
import { Notice } from "@/components/ui/tones";
import { setPageStatus } from "@/lib/base/http/launch-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { openAppRequest } from "@/lib/sign-in/apps/request";
import { openAuthorizationRequest } from "@/lib/sign-in/ask/authorization-request";
import { requestLink } from "../actions";

export const metadata: Metadata = { title: "Sign in" };

export default async function LoginPage(props: PageProps): Promise<ReactNode> {
  const rt = await runtime();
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
    >
      {error && <Notice tone="bad">That sign-in didn’t go through. Enter your address to get a new link.</Notice>}
      {notice === "signed_out" && <Notice tone="good">You are signed out.</Notice>}
    </LoginCard>
  );
}
