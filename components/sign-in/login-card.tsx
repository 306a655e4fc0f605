import type { ReactNode } from "react";
import { EmailInput } from "@/components/ui/email-input";
import { Form, Submit } from "@/components/ui/form";
import type { FormAction } from "@/components/ui/form-state";
import { Notice } from "@/components/ui/notice";
import { Address, rich } from "@/components/ui/rich";
import { displayEmail } from "@/lib/base/addresses/display";
import type { ProviderOffer } from "@/lib/directory/providers/providers";
import { waitingPath } from "@/lib/sign-in/email/waiting";
import type { LoginVisit } from "@/lib/sign-in/login-page";
import { resumePath } from "@/lib/sign-in/requests/onward";
import type { CardProps } from "./card";
import { SignInCard } from "./card";
import { Passkey } from "./passkey";
import { ProviderButtons } from "./provider-buttons";
import { ContinueButton, Resume } from "./resume";

interface LoginCardProps
  extends Pick<CardProps, "page" | "brand" | "refuses" | "children">,
    Partial<Pick<CardProps, "title" | "lead">> {
  action: FormAction;
  hidden: Record<string, string | undefined>;
  visit: LoginVisit;
  offer: ProviderOffer;
  /** Not on an invitation's page, where the invited address has to be typed. */
  offersPasskey?: boolean;
  /** Where a sign-in on this page leads. */
  destination?: string;
}

export function LoginCard({
  action,
  hidden,
  visit,
  offer,
  offersPasskey,
  destination,
  children,
  ...card
}: LoginCardProps): ReactNode {
  const { language, carry } = card.page;
  const { t } = language;
  const { address, underWay, signedIn, signedInAt } = visit;
  const { returnTo, app, organization, request } = hidden;
  // The person has come from a provider that failed them, and has asked for a mail.
  const byMail = card.page.query.get("by") === "mail";
  const takesAddresses = offer.takesAddresses && !byMail;
  return (
    <SignInCard
      title={t("login.title", { name: card.brand.name })}
      lead={t(takesAddresses ? "provider.lead" : "login.lead")}
      {...card}
    >
      {children}
      {signedIn && <ContinueButton page={card.page} signedIn={signedIn} />}
      {underWay && (
        <Notice tone="info">
          {rich(language, "login.waiting", { email: <Address email={underWay.email} /> })}{" "}
          <a href={carry(waitingPath(underWay.id))} className="font-medium underline">
            {t("login.enterCode")}
          </a>
        </Notice>
      )}
      <span hidden data-login />
      {offer.buttons.length > 0 && !byMail && (
        <ProviderButtons page={card.page} buttons={offer.buttons} carried={{ returnTo, app, organization, request }} />
      )}
      <Form
        action={action}
        hidden={{ ...hidden, by: byMail ? "mail" : null, formId: card.page.formId }}
        fields={["email"]}
      >
        <EmailInput
          label={t("form.email")}
          defaultValue={address && displayEmail(address)}
          autoComplete={offersPasskey ? "email webauthn" : "email"}
          autoFocus
        />
        <Submit look="primary" wide>
          {t(takesAddresses ? "common.continue" : "login.submit")}
        </Submit>
        {takesAddresses && (
          <Submit name="by" value="mail" className="link -mt-1 min-h-6 justify-self-center text-[13px]">
            {t("login.submit")}
          </Submit>
        )}
      </Form>
      {offersPasskey && (
        <Passkey
          purpose="sign_in"
          carried={{ returnTo, app, organization, request }}
          label={t("passkey.signIn")}
          wide
        />
      )}
      {destination && signedInAt !== null && (
        <Resume page={card.page} path={resumePath(signedInAt, { returnTo, app, organization })} href={destination} />
      )}
    </SignInCard>
  );
}
