import { KeyRound } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import { current, type PageProps, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { Passkey } from "@/components/sign-in/passkey";
import { TimedOutCard } from "@/components/sign-in/timed-out";
import { ButtonLink } from "@/components/ui/button-link";
import { Address, rich } from "@/components/ui/rich";
import { setPageStatus } from "@/lib/base/http/server-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { identifyCookie } from "@/lib/sessions/admitted";
import { destinationOfLogin } from "@/lib/sign-in/login-page";
import { passkeyStepOf } from "@/lib/sign-in/passkey/step-up-page";
import { openAppRequest } from "@/lib/sign-in/requests/app-request";

export const generateMetadata = titled("passkey.title");

/** Where a passkey is required, before a change to one's passkeys (`for=change`), and as an offer (`for=offer`). */
export default async function PasskeyPage(props: PageProps): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { language, carry } = page;
  const { t } = language;
  const { app, returnTo, for: occasion } = await queryOf(props);
  const opened = app ? await openAppRequest(rt, app) : null;
  const brand = await loadBrand(rt, null, opened?.app.id);
  if (app && !opened) {
    setPageStatus(400);
    return <TimedOutCard page={page} brand={brand} />;
  }
  const destination = destinationOfLogin(rt.settings, page.query);
  const loginPath = carry(`/login?${new URLSearchParams(app ? { app } : { returnTo: destination })}`);
  const identity = (await identifyCookie(rt, visitor.sessionCookie)) ?? redirect(loginPath);
  const step = await passkeyStepOf(rt, identity);
  const { kind } = step;
  const [isOffer, isChange] = [occasion === "offer", occasion === "change"];
  if ((isOffer && kind !== "add") || (isChange && step.mayChange)) redirect(destination);

  const hasButton = kind === "confirm" || kind === "add";
  const why = isOffer ? "offer" : isChange ? "change" : "required";
  const more =
    kind === "moved"
      ? `${t("passkey.movedLead", { host: step.host })} ${t("passkey.needsOperatorLead")}`
      : kind !== "confirm" && !isOffer && t(`passkey.${kind}Lead`);
  return (
    <SignInCard
      page={page}
      brand={brand}
      refuses={!hasButton || !isOffer}
      icon={<KeyRound />}
      tone={hasButton || kind === "signInAgain" ? "info" : "warn"}
      title={t(kind === "add" ? "passkey.add" : "confirm.title")}
      lead={
        <>
          {t(`passkey.${why}Lead`)} {more}
        </>
      }
      footer={
        <span data-private>
          {rich(language, "account.signedInAs", { email: <Address email={identity.user.email} /> })}
        </span>
      }
    >
      {hasButton && (
        <Passkey
          purpose={kind}
          carried={{ app, returnTo }}
          label={t(kind === "add" ? "passkey.add" : "passkey.signIn")}
          look="primary"
          wide
        >
          <p className="appear-late text-soft">{t("passkey.unsupported")}</p>
        </Passkey>
      )}
      {(kind === "signInAgain" || (isChange && step.mailWillDo)) && (
        <ButtonLink href={`${loginPath}&notice=again`} look={hasButton ? "secondary" : "primary"} wide>
          {t("account.signInAgain")}
        </ButtonLink>
      )}
      <a href={isOffer || isChange ? destination : loginPath} className="link mt-1">
        {t(isOffer ? "passkey.notNow" : isChange ? "common.cancel" : "common.anotherAccount")}
      </a>
    </SignInCard>
  );
}
