import { Ban, CircleCheck, Clock, MailCheck, MailWarning, MailX } from "lucide-react";
import type { ReactNode } from "react";
import type { ButtonStyle } from "@/components/ui/button";
import { Button } from "@/components/ui/button";
import { ButtonLink } from "@/components/ui/button-link";
import { Input } from "@/components/ui/field";
import { Notice } from "@/components/ui/notice";
import { Address, rich } from "@/components/ui/rich";
import type { PageContext } from "@/lib/base/http/page-context";
import { sayDuration } from "@/lib/base/language/language";
import type { MessageKey } from "@/lib/base/messages";
import type { CodeProblem } from "@/lib/sign-in/email/confirm-by-code";
import type { MailNews } from "@/lib/sign-in/email/mail-news";
import type { Ending } from "@/lib/sign-in/email/own-attempts";
import type { Waiting } from "@/lib/sign-in/email/waiting";
import { waitingPath } from "@/lib/sign-in/email/waiting";
import type { WaitingPageView } from "@/lib/sign-in/email/waiting-page";
import { withAddressOf } from "@/lib/sign-in/requests/hosted-request";
import { Offer, SignInCard } from "./card";
import { ContinueButton, Resume } from "./resume";

type Props = WaitingPageView & { page: PageContext };

const HEADINGS = {
  finished: [CircleCheck, "good", "waiting.finished"],
  expired: [Clock, "warn", "waiting.expired"],
  revoked: [Ban, "bad", "link.revoked"],
  undelivered: [MailX, "bad", "waiting.undelivered"],
  no_such_address: [MailX, "bad", "waiting.undeliverable"],
  not_leaving: [MailWarning, "warn", "waiting.delayed"],
  sent: [MailCheck, "info", "waiting.sent"],
} as const satisfies Record<MailNews["kind"] | Ending, unknown>;

function hasEnded(state: Waiting["state"]): state is Ending {
  return state === "finished" || state === "expired" || state === "revoked";
}

function headingOf({ state, mail }: Waiting): (typeof HEADINGS)[keyof typeof HEADINGS] {
  return HEADINGS[hasEnded(state) ? state : mail.kind];
}

/** For the heading and for the browser's tab. */
export function waitingTitle(waiting: Waiting): MessageKey {
  return `${headingOf(waiting)[2]}Title`;
}

const CODE_PROBLEMS: Record<CodeProblem, MessageKey> = {
  malformed: "waiting.codeMalformed",
  wrong: "waiting.codeWrong",
  refused: "waiting.codeRefused",
  expired: "waiting.codeExpired",
  revoked: "waiting.codeRevoked",
  stopped: "waiting.codeStopped",
  replaced: "waiting.codeReplaced",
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
  if (!problem) return null;
  const duration = sayDuration(language, Math.min(Number(query.get("wait")) || 0, 86_400));
  return <Notice tone="bad">{language.t(problem, { duration })}</Notice>;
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

function Resend({ page: { language, carry }, attempt, look }: Props & Pick<ButtonStyle, "look">): ReactNode {
  return (
    <form method="post" action={carry(`/auth/resend/${attempt.id}`)}>
      <Button type="submit" look={look} wide>
        {language.t("waiting.resend")}
      </Button>
    </form>
  );
}

function CodesStopped({ page: { language }, codesBackInSeconds }: Props): ReactNode {
  const { t } = language;
  const duration = sayDuration(language, codesBackInSeconds);
  return (
    <Notice tone="warn">
      {t("waiting.codesStopped")} {codesBackInSeconds > 0 ? t("waiting.codesBack", { duration }) : t("waiting.newCode")}
    </Notice>
  );
}

/** Its forms are plain and its one script is the document's, so the server writes it without Next.js. */
export function WaitingPage(props: Props): ReactNode {
  const { page, brand, attempt, state, mail, loginPath, resent } = props;
  const notice = page.query.get("notice");
  if (state === "finished") return <Finished {...props} />;
  const { language, carry, query } = page;
  const { t } = language;
  const editPath = carry(withAddressOf(attempt, loginPath));
  const [Icon, tone, message] = headingOf(props);
  const leadKey =
    message === "waiting.sent" && state !== "waiting" ? "waiting.linkOnlyLead" : (`${message}Lead` as const);
  const lead = rich(language, leadKey, { email: <Address email={mail.bounce?.email ?? attempt.email} /> });
  const heading = { page, brand, icon: <Icon />, tone, title: t(waitingTitle(props)), lead };
  const resume = props.resumePath && (
    <Resume page={page} path={props.resumePath} href={carry(waitingPath(attempt.id))} />
  );
  if (mail.kind === "no_such_address" || mail.kind === "undelivered") {
    const wait = mail.bounce?.retryInSeconds ?? 0;
    return (
      <SignInCard {...heading} refuses>
        {props.signedIn && <ContinueButton page={page} signedIn={props.signedIn} />}
        <Suggestion {...props} />
        <ResendProblem {...props} />
        <ButtonLink href={editPath} look="primary" wide>
          {t("waiting.useDifferentAddress")}
        </ButtonLink>
        {wait > 0 ? (
          <p className="text-soft">{t("waiting.retryIn", { duration: sayDuration(language, wait) })}</p>
        ) : (
          <Resend {...props} />
        )}
        {resume}
      </SignInCard>
    );
  }

  const ended = hasEnded(state);
  const footer = <Offer question={t("waiting.wrongAddress")} href={editPath} action={t("waiting.useDifferentOne")} />;
  return (
    <SignInCard {...heading} refuses={state === "revoked" || query.get("problem") === "refused"} footer={footer}>
      {props.signedIn && <ContinueButton page={page} signedIn={props.signedIn} />}
      <Suggestion {...props} />
      {message === "waiting.sent" && notice === "provider_down" && <Notice tone="warn">{t("provider.down")}</Notice>}
      {message === "waiting.sent" && notice === "recheck" && <Notice tone="info">{t("passkey.recheck")}</Notice>}
      {message === "waiting.sent" && notice === "not_vouched" && (
        <Notice tone="info">{t("provider.notVouched")}</Notice>
      )}
      {resent && message === "waiting.sent" && (
        <Notice tone="good">{t(resent === "either" ? "waiting.resent" : "waiting.resentUseNewest")}</Notice>
      )}
      {props.hasLocalInbox && !ended && <Notice tone="info">{t("waiting.localInbox")}</Notice>}
      {state === "waiting" && <CodeForm {...props} />}
      {state === "codes_stopped" && <CodesStopped {...props} />}
      <Resend {...props} look={ended ? "primary" : "secondary"} />
      <ResendProblem {...props} />
      {resume}
      {!ended && (
        <div
          hidden
          data-watch={`/auth/waiting/${attempt.id}`}
          data-state={state}
          data-mail={mail.kind}
          data-path={carry(waitingPath(attempt.id))}
        />
      )}
    </SignInCard>
  );
}
