import type { ReactNode } from "react";
import { current } from "@/app/_lib/request";
import { ButtonLink } from "@/components/ui/button";
import { EmailInput } from "@/components/ui/field";
import type { FormAction } from "@/components/ui/form";
import { Form, Submit } from "@/components/ui/form";
import { Address, rich } from "@/components/ui/rich";
import { Notice } from "@/components/ui/tones";
import { safeReturnTo } from "@/lib/base/addresses/redirect-uri";
import type { Brand } from "@/lib/directory/brand/brand";
import { identifyCookie, may } from "@/lib/directory/user-sessions/admitted";
import type { Place } from "@/lib/sign-in/ask/under-way";
import { signInUnderWay, typedAddress } from "@/lib/sign-in/ask/under-way";
import { waitingPath } from "@/lib/sign-in/confirm/waiting";
import { SignInCard } from "./card";
import type { FrameProps } from "./frame";

interface LoginCardProps extends Partial<Pick<FrameProps, "title" | "lead">> {
  brand: Brand;
  action: FormAction;
  hidden: Record<string, string | undefined>;
  hint?: string | null | undefined;
  /** Which sign-ins under way belong on this page. */
  place?: Place;
  refuses?: boolean;
  children?: ReactNode;
}

export async function LoginCard({
  action,
  hidden,
  hint,
  place = {},
  children,
  ...card
}: LoginCardProps): Promise<ReactNode> {
  const { rt, visitor, language, query, carry } = await current();
  const { t } = language;
  const editing = query.get("edit");
  const typed = editing && (await typedAddress(rt.db, visitor, editing));
  const underWay = !editing && (await signInUnderWay(rt.db, visitor, place));
  return (
    <SignInCard title={t("login.title", { name: card.brand.name })} lead={t("login.lead")} {...card}>
      {children}
      {underWay && (
        <Notice tone="info">
          {rich(language, "login.waiting", { email: <Address email={underWay.email} /> })}{" "}
          <a href={carry(waitingPath(underWay.id))} className="font-medium underline">
            {t("login.enterCode")}
          </a>
        </Notice>
      )}
      <Form action={action} hidden={hidden} fields={["email"]}>
        <EmailInput label={t("form.email")} defaultValue={typed || hint} autoFocus />
        <Submit look="primary" wide>
          {t("login.submit")}
        </Submit>
      </Form>
    </SignInCard>
  );
}

/** Offers a browser that is signed in to go on, unless its session would only be refused there. */
export async function ContinueAs({
  returnTo,
  organizationId,
}: {
  returnTo: string | undefined;
  organizationId?: string;
}): Promise<ReactNode> {
  const { rt, visitor, language } = await current();
  const identity = await identifyCookie(rt, visitor.sessionCookie);
  if (!identity || (organizationId && identity.session.organizationId !== organizationId)) return null;
  const destination = safeReturnTo(returnTo, rt.settings.origin) ?? "/dashboard";
  if (destination.startsWith("/admin") && !may(rt, identity, "open_console")) return null;
  return (
    <div data-private className="mb-1 border-b pb-4">
      <ButtonLink href={destination} wide>
        {language.t("login.continueAs", { email: identity.user.email })}
      </ButtonLink>
    </div>
  );
}
