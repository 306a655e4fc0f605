import { CircleCheck, Clock, MailCheck, MailWarning, MailX } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { Offer, SignInCard } from "@/components/sign-in/card";
import { WatchSignIn } from "@/components/sign-in/watch-sign-in";
import { ButtonLink } from "@/components/ui/button";
import { Form, Submit } from "@/components/ui/form";
import { Address, rich } from "@/components/ui/rich";
import { Notice } from "@/components/ui/tones";
import type { Attempt } from "@/lib/base/db/schema";
import type { Language } from "@/lib/base/language/language";
import { loadBrand } from "@/lib/directory/brand/brand";
import { loginPathFor } from "@/lib/sign-in/ask/authorization-request";
import type { MailNews } from "@/lib/sign-in/confirm/mail-news";
import { carryOn, loadWaiting, suggestionFor, waitingPath } from "@/lib/sign-in/confirm/waiting";
import { resendLink } from "../../../actions";
import { CodeForm } from "./code-form";

export const generateMetadata = titled("waiting.sentTitle");

const HEADINGS = {
  expired: [Clock, "warn", "waiting.expired"],
  no_such_address: [MailX, "bad", "waiting.undeliverable"],
  not_leaving: [MailWarning, "warn", "waiting.delayed"],
  sent: [MailCheck, "info", "waiting.sent"],
} as const satisfies Record<MailNews | "expired", unknown>;

function Suggestion({ language, attempt }: { language: Language; attempt: Attempt }): ReactNode {
  const email = suggestionFor(attempt);
  if (!email) return null;
  return (
    <Notice tone="warn">
      <Form
        action={resendLink}
        hidden={{ id: attempt.id, suggested: "yes" }}
        className="flex flex-wrap items-center justify-between gap-2"
      >
        <span>{rich(language, "waiting.didYouMean", { email: <Address email={email} /> })}</span>
        <Submit small>{language.t("waiting.useSuggestion")}</Submit>
      </Form>
    </Notice>
  );
}

export default async function WaitingPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, visitor, language, carry } = await current();
  const { t } = language;
  const { attempt, state, mail, destination } =
    (await loadWaiting(rt, (await props.params).id, visitor)) ?? redirect(carry("/login"));
  // An app answers its request once, which the other tab has most likely had.
  if (destination && !attempt.appId) redirect(destination);
  const lostCookie = state === "finished" && attempt.source === "form" && !destination;
  const onward = (state === "stranded" || lostCookie) && (await carryOn(rt, attempt.id, visitor));
  if (onward) redirect(onward);

  const { problem, notice } = await queryOf(props);
  const brand = await loadBrand(rt, attempt.formOrganizationId, attempt.appId);
  const loginPath = await loginPathFor(rt, attempt);
  const editPath = carry(`${loginPath}${loginPath.includes("?") ? "&" : "?"}edit=${attempt.id}`);

  if (state === "finished") {
    const footer = (
      <Offer question={t("waiting.notSignedIn")} href={carry(loginPath)} action={t("waiting.startAgain")} />
    );
    return (
      <SignInCard
        brand={brand}
        icon={<CircleCheck />}
        tone="good"
        title={t("waiting.finishedTitle")}
        lead={t("waiting.finishedLead")}
        footer={footer}
      >
        {destination && (
          <ButtonLink href={destination} wide>
            {t("waiting.continueHere")}
          </ButtonLink>
        )}
      </SignInCard>
    );
  }

  const [Icon, tone, message] = HEADINGS[state === "expired" ? state : mail];
  const lead = rich(language, `${message}Lead`, { email: <Address email={attempt.email} /> });
  const heading = { brand, icon: <Icon />, tone, title: t(`${message}Title`), lead };
  if (mail === "no_such_address") {
    return (
      <SignInCard {...heading}>
        <Suggestion language={language} attempt={attempt} />
        <ButtonLink href={editPath} look="primary" wide>
          {t("waiting.useDifferentAddress")}
        </ButtonLink>
      </SignInCard>
    );
  }

  const footer = <Offer question={t("waiting.wrongAddress")} href={editPath} action={t("waiting.useDifferentOne")} />;
  return (
    <SignInCard {...heading} refuses={problem === "refused"} footer={footer}>
      <Suggestion language={language} attempt={attempt} />
      {notice === "resent" && state !== "expired" && mail === "sent" && (
        <Notice tone="good">{t("waiting.resent")}</Notice>
      )}
      {rt.mailer.inbox && <Notice tone="info">{t("waiting.localInbox")}</Notice>}
      {state === "waiting" && <CodeForm id={attempt.id} problem={problem} />}
      {state === "codes_stopped" && <Notice tone="warn">{t("waiting.codesStopped")}</Notice>}
      <Form action={resendLink} hidden={{ id: attempt.id }} className="grid gap-3">
        <Submit look={state === "expired" ? "primary" : "secondary"} wide>
          {t("waiting.resend")}
        </Submit>
      </Form>
      {state !== "expired" && (
        <WatchSignIn id={attempt.id} state={state} mail={mail} path={carry(waitingPath(attempt.id))} />
      )}
    </SignInCard>
  );
}
