import { CircleCheck, Clock, MailCheck, MailWarning, MailX } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { ButtonLink } from "@/components/ui/button-link";
import { Input } from "@/components/ui/field";
import { Notice } from "@/components/ui/notice";
import { Address, rich } from "@/components/ui/rich";
import type { MessageKey } from "@/lib/base/language/built-in";
import { sayDuration } from "@/lib/base/language/language";
import type { Reading } from "@/lib/base/language/reading";
import type { CodeProblem } from "@/lib/sign-in/confirm/by-code";
import type { MailNews } from "@/lib/sign-in/confirm/mail-news";
import { waitingPath } from "@/lib/sign-in/confirm/waiting";
import type { WaitingPageView } from "@/lib/sign-in/pages/waiting";
import { Offer, SignInCard } from "./card";

type Props = WaitingPageView & { page: Reading };

const HEADINGS = {
  expired: [Clock, "warn", "waiting.expired"],
  no_such_address: [MailX, "bad", "waiting.undeliverable"],
  not_leaving: [MailWarning, "warn", "waiting.delayed"],
  sent: [MailCheck, "info", "waiting.sent"],
} as const satisfies Record<MailNews | "expired", unknown>;

const CODE_PROBLEMS: Record<CodeProblem, MessageKey> = {
  malformed: "waiting.codeMalformed",
  wrong: "waiting.codeWrong",
  refused: "waiting.codeRefused",
};

const RESEND_PROBLEMS: MessageKey[] = ["form.tooMany", "form.mailCap", "form.outOfDate"];

function CodeForm({ page: { language, carry, query, typed }, attempt }: Props): ReactNode {
  const error = Object.entries(CODE_PROBLEMS).find(([name]) => name === query.get("problem"))?.[1];
  return (
    <form method="post" action={carry(`/auth/code/${attempt.id}`)} className="grid gap-3">
      <Input
        name="code"
        label={language.t("waiting.code")}
        error={error && language.t(error)}
        defaultValue={error && typed}
        autoComplete="one-time-code"
        inputMode="numeric"
        dir="ltr"
        placeholder="••••••"
        className="control min-h-12 text-center font-mono text-xl! tracking-[0.4em]"
        autoFocus={error !== undefined}
        required
      />
      <Button type="submit" look="primary" wide>
        {language.t("waiting.submitCode")}
      </Button>
    </form>
  );
}

function Suggestion({ page: { language, carry }, attempt, suggestion }: Props): ReactNode {
  if (!suggestion) return null;
  return (
    <Notice tone="warn">
      <form
        method="post"
        action={carry(`/auth/resend/${attempt.id}`)}
        className="flex flex-wrap items-center justify-between gap-2"
      >
        <input type="hidden" name="suggested" value="yes" />
        <span>{rich(language, "waiting.didYouMean", { email: <Address email={suggestion} /> })}</span>
        <Button type="submit" small>
          {language.t("waiting.useSuggestion")}
        </Button>
      </form>
    </Notice>
  );
}

function ResendProblem({ page: { language, query } }: Props): ReactNode {
  const problem = RESEND_PROBLEMS.find((key) => key === query.get("unsent"));
  const duration = sayDuration(language, Math.min(Number(query.get("wait")) || 0, 86_400));
  return problem && <Notice tone="bad">{language.t(problem, { duration })}</Notice>;
}

function Finished({ page, brand, loginPath, destination }: Props): ReactNode {
  const { t } = page.language;
  const footer = (
    <Offer question={t("waiting.notSignedIn")} href={page.carry(loginPath)} action={t("waiting.startAgain")} />
  );
  return (
    <SignInCard
      page={page}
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

/** Its forms are plain and its one script is the document's, so the launcher writes it without Next.js. */
export function WaitingPage(props: Props): ReactNode {
  const { page, brand, attempt, state, mail, loginPath } = props;
  if (state === "finished") return <Finished {...props} />;
  const { language, carry, query } = page;
  const { t } = language;
  const editPath = carry(`${loginPath}${loginPath.includes("?") ? "&" : "?"}edit=${attempt.id}`);
  const [Icon, tone, message] = HEADINGS[state === "expired" ? state : mail];
  const lead = rich(language, `${message}Lead`, { email: <Address email={attempt.email} /> });
  const heading = { page, brand, icon: <Icon />, tone, title: t(`${message}Title`), lead };
  if (mail === "no_such_address") {
    return (
      <SignInCard {...heading}>
        <Suggestion {...props} />
        <ResendProblem {...props} />
        <ButtonLink href={editPath} look="primary" wide>
          {t("waiting.useDifferentAddress")}
        </ButtonLink>
      </SignInCard>
    );
  }

  const footer = <Offer question={t("waiting.wrongAddress")} href={editPath} action={t("waiting.useDifferentOne")} />;
  return (
    <SignInCard {...heading} refuses={query.get("problem") === "refused"} footer={footer}>
      <Suggestion {...props} />
      {query.get("notice") === "resent" && state !== "expired" && mail === "sent" && (
        <Notice tone="good">{t("waiting.resent")}</Notice>
      )}
      {props.hasLocalInbox && <Notice tone="info">{t("waiting.localInbox")}</Notice>}
      {state === "waiting" && <CodeForm {...props} />}
      {state === "codes_stopped" && <Notice tone="warn">{t("waiting.codesStopped")}</Notice>}
      <form method="post" action={carry(`/auth/resend/${attempt.id}`)}>
        <Button type="submit" look={state === "expired" ? "primary" : "secondary"} wide>
          {t("waiting.resend")}
        </Button>
      </form>
      <ResendProblem {...props} />
      {state !== "expired" && (
        <div
          hidden
          data-watch={`/auth/waiting/${attempt.id}`}
          data-state={state}
          data-mail={mail}
          data-path={carry(waitingPath(attempt.id))}
        />
      )}
    </SignInCard>
  );
}
