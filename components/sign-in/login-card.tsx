import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button-link";
import { EmailInput } from "@/components/ui/email-input";
import { Form, Submit } from "@/components/ui/form";
import type { FormAction } from "@/components/ui/form-state";
import { Notice } from "@/components/ui/notice";
import { Address, rich } from "@/components/ui/rich";
import { displayEmail } from "@/lib/base/addresses/display";
import { waitingPath } from "@/lib/sign-in/email/waiting";
import type { LoginVisit } from "@/lib/sign-in/login-page";
import type { CardProps } from "./card";
import { SignInCard } from "./card";

interface LoginCardProps
  extends Pick<CardProps, "page" | "brand" | "refuses" | "children">,
    Partial<Pick<CardProps, "title" | "lead">> {
  action: FormAction;
  hidden: Record<string, string | undefined>;
  visit: LoginVisit;
}

export function LoginCard({ action, hidden, visit, children, ...card }: LoginCardProps): ReactNode {
  const { language, carry } = card.page;
  const { t } = language;
  const { address, underWay, signedIn } = visit;
  return (
    <SignInCard title={t("login.title", { name: card.brand.name })} lead={t("login.lead")} {...card}>
      {children}
      {signedIn && (
        <div data-private className="mb-1 border-b pb-4">
          <ButtonLink href={signedIn.destination} wide>
            {t("login.continueAs", { email: displayEmail(signedIn.email) })}
          </ButtonLink>
        </div>
      )}
      {underWay && (
        <Notice tone="info">
          {rich(language, "login.waiting", { email: <Address email={underWay.email} /> })}{" "}
          <a href={carry(waitingPath(underWay.id))} className="font-medium underline">
            {t("login.enterCode")}
          </a>
        </Notice>
      )}
      <span hidden data-login />
      <Form action={action} hidden={{ ...hidden, formId: card.page.formId }} fields={["email"]}>
        <EmailInput label={t("form.email")} defaultValue={address && displayEmail(address)} autoFocus />
        <Submit look="primary" wide>
          {t("login.submit")}
        </Submit>
      </Form>
    </SignInCard>
  );
}
