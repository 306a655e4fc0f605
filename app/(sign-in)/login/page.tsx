import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { LoginCard } from "@/components/sign-in/login-card";
import { TimedOutCard } from "@/components/sign-in/timed-out";
import { Notice } from "@/components/ui/notice";
import { serverContext, setPageStatus } from "@/lib/base/http/server-context";
import type { LoginView } from "@/lib/sign-in/login-page";
import { destinationOfLogin, loadLoginPage } from "@/lib/sign-in/login-page";
import { requestLink } from "../actions";

export const generateMetadata = titled("common.signIn");

/** The server caches this page, so it must depend on nothing but its URL, its language and its `LoginView`. */
export default async function LoginPage(props: PageProps): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { t } = page.language;
  const { returnTo, request, app, error, notice, problem } = await queryOf(props);
  const { brand, visit, offer } =
    (serverContext.getStore()?.loginView as LoginView | undefined) ?? (await loadLoginPage(rt, visitor, page.query));
  if (!visit) {
    setPageStatus(400);
    return <TimedOutCard page={page} brand={brand} />;
  }
  return (
    <LoginCard
      page={page}
      brand={brand}
      visit={visit}
      offer={offer}
      destination={destinationOfLogin(rt.settings, page.query)}
      offersPasskey={rt.settings.rpId !== null}
      action={requestLink}
      hidden={{ returnTo, request, app }}
    >
      {error && <Notice tone="bad">{t("login.failed")}</Notice>}
      {problem === "cookies" && <Notice tone="bad">{t("form.cookies")}</Notice>}
      {problem === "cookies_use_link" && <Notice tone="bad">{t("confirm.cookies")}</Notice>}
      {notice === "signed_out" && !visit.signedIn && <Notice tone="good">{t("login.signedOut")}</Notice>}
      {notice === "again" && <Notice tone="info">{t("passkey.signInAgainLead")}</Notice>}
      {notice === "not_done" && !visit.signedIn && <Notice tone="warn">{t("login.notDone")}</Notice>}
    </LoginCard>
  );
}
