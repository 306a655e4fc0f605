import { asc, eq } from "drizzle-orm";
import { REASONS } from "@/lib/admission/reasons";
import type { Db } from "@/lib/base/db/database";
import type { FailureClass, MailReport, Method, ProviderProblem } from "@/lib/base/db/schema";
import {
  type Attempt,
  type Confirmation,
  mailReports,
  type ReportKind,
  type TimelineEntry,
  type TimelineKind,
  timelineEntries,
} from "@/lib/base/db/schema";
import type { Provider } from "@/lib/base/settings/mail-routes";
import { PROVIDERS } from "@/lib/base/settings/mail-routes";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { endsAt, type Status, statusAt } from "@/lib/sign-in/attempts/status";
import { PROBLEMS } from "@/lib/sign-in/provider/problem";

export type Tone = "good" | "warn" | "bad" | "info" | "plain";

/** Where an attempt stands, and what to do about it. */
export interface Verdict {
  tone: Tone;
  finding: string;
  advice: string;
}

/** All that is known about one attempt. None of it is the link or a code. */
export interface History {
  attempt: Attempt;
  status: Status;
  confirmations: Confirmation[];
  entries: TimelineEntry[];
  reports: MailReport[];
  userId: string | null;
  connectionName: string | null;
}

export async function loadHistory(db: Db, id: string): Promise<History | null> {
  const progress = await progressById(db, id);
  if (!progress) return null;
  const { attempt, confirmations, facts } = progress;
  return {
    attempt,
    confirmations,
    status: statusAt(attempt, facts.now),
    entries: await db
      .select()
      .from(timelineEntries)
      .where(eq(timelineEntries.attemptId, id))
      .orderBy(asc(timelineEntries.lastAt)),
    reports: await db.select().from(mailReports).where(eq(mailReports.attemptId, id)),
    userId: attempt.userId ?? facts.user?.id ?? null,
    connectionName: facts.connection?.name ?? null,
  };
}

export const STOP_REASONS: Record<NonNullable<Attempt["reason"]>, string> = {
  ...REASONS,
  ...(Object.fromEntries(Object.entries(PROBLEMS).map(([code, [finding]]) => [code, finding])) as Record<
    ProviderProblem,
    string
  >),
  passkey_invalid: "The passkey's answer did not pass its checks.",
  by_admin: "An admin revoked it.",
  superseded: "The same browser signed in with another link.",
  signed_out_everywhere: "All of the user's sessions were ended.",
};

export interface Step {
  at: Date;
  tone: Tone;
  title: string;
  detail?: string | null | undefined;
  /** Which route or provider it concerns. */
  by?: string | null;
  ip?: string | null;
  userAgent?: string | null;
  scannerReason?: string | null;
  count?: number;
  lastAt?: Date;
}

const ASKED: Record<Attempt["source"], string> = {
  form: "Asked for on the login form",
  hosted: "Asked for on the login form, for an app",
  api: "Created through the API",
  magic_auth: "Created through the API, as a Magic Auth code",
};

const ENTRIES: Record<TimelineKind, [Tone, string]> = {
  mail_accepted: ["good", "Mail accepted by the server"],
  mail_deferred: ["warn", "Mail not accepted yet"],
  mail_failed: ["bad", "Mail bounced"],
  mail_dropped: ["plain", "Mail withdrawn"],
  visit: ["info", "Link opened"],
  wrong_address: ["warn", "Wrong address typed"],
  wrong_code: ["warn", "Wrong code typed"],
  replay: ["bad", "Authorization code used again, so its user session was revoked"],
  provider_asked: ["info", "Sent to the provider"],
  provider_answered: ["info", "The provider's answer"],
  passkey_answered: ["info", "The passkey's answer"],
  other_browser: ["warn", "The provider's answer was opened in another browser, which spent nothing"],
  overflow: ["plain", "Further visits, counted but not listed"],
};

/** A mail fails either because a server refused it, which is a bounce, or because its time ran out. */
export function describeEntry({ kind, detail }: Pick<TimelineEntry, "kind" | "detail">): [Tone, string] {
  return kind === "mail_failed" && detail?.startsWith("Not sent: it expired") ? ["bad", "Mail failed"] : ENTRIES[kind];
}

const VISIT_OUTCOMES: Record<string, string> = {
  ask_address: "Asked for the address. Nothing was spent.",
  ask_button: "Asked to click the button. Nothing was spent.",
  type_code: "Told to type the code in the first browser. Nothing was spent.",
  carried_on: "Already signed in, and sent on.",
  used: "Told that the link was used.",
  expired: "Told that the link had expired.",
  revoked: "Told that the link was revoked.",
  superseded: "Told that another link was used.",
  refused: "Told that the link cannot sign in.",
};

const FAILURE_LABELS: Record<FailureClass, string> = {
  route: "Route failure",
  address: "No such address",
  mailbox_full: "Mailbox full",
  rejected: "Rejected",
};

/** A provider's suppression list has the same consequence as an unknown address, but the mailbox may well exist. */
export function isSuppressed(failureClass: FailureClass, detail: string | null | undefined): boolean {
  return failureClass === "address" && /suppress/i.test(detail ?? "");
}

export function failureLabel(failureClass: FailureClass, detail: string | null | undefined): string {
  return isSuppressed(failureClass, detail) ? "Suppressed by the provider" : FAILURE_LABELS[failureClass];
}

export const REPORTED: Record<ReportKind, [Tone, string]> = {
  delivered: ["good", "Mail delivered to the recipient's server"],
  delayed: ["warn", "Mail delayed on its way"],
  bounced: ["bad", "Mail bounced"],
  complained: ["bad", "Mail reported as spam"],
};

function reportStep({ kind, at, detail, provider, failureClass }: MailReport): Step {
  const [tone, title] = REPORTED[kind];
  const cause = failureClass ? `: ${failureLabel(failureClass, detail).toLowerCase()}` : "";
  return { at, tone, title: title + cause, detail, by: `Reported by ${PROVIDERS[provider as Provider]}` };
}

const UNMAILED: Partial<Record<Method, string>> = {
  provider: "the provider",
  google: "Google",
  microsoft: "Microsoft",
  passkey: "a passkey",
  invitation: "typing the address at the invitation's link",
  operator_link: "opening the operator's link",
};

function confirmationSteps({
  via,
  repeat,
  proof,
  method,
  createdAt,
  exchangedAt,
  ip,
  userAgent,
}: Confirmation): Step[] {
  const how = via === "code" ? "typing the code" : proof === "button" ? "clicking the button" : "opening the link";
  const title =
    repeat > 0 ? "Confirmed again, by a double click" : `Confirmed by ${(method && UNMAILED[method]) ?? how}`;
  const exchanged: Step[] = exchangedAt
    ? [{ at: exchangedAt, tone: "good", title: "Signed in", detail: "The authorization code was exchanged." }]
    : [];
  return [{ at: createdAt, tone: "good", title, ip, userAgent }, ...exchanged];
}

export function byRoute({ route }: Pick<TimelineEntry, "route">): string | null {
  return route?.replace(/^(\w+) (.*)/, "By the $1 route, $2") ?? null;
}

export function timelineOf({ attempt, status, confirmations, entries, reports }: History): Step[] {
  const steps: Step[] = [
    {
      at: attempt.createdAt,
      tone: "plain",
      title:
        attempt.way === "operator_link" ? "Made on the command line" : ASKED[attempt.appId ? "hosted" : attempt.source],
      ip: attempt.ip,
      userAgent: attempt.userAgent,
    },
    ...entries.map((entry): Step => {
      const [tone, title] = describeEntry(entry);
      return {
        ...entry,
        at: entry.createdAt,
        tone,
        title,
        by: byRoute(entry),
        detail: entry.kind === "visit" ? VISIT_OUTCOMES[entry.detail ?? ""] : entry.detail,
      };
    }),
    ...reports.map(reportStep),
    ...confirmations.flatMap(confirmationSteps),
  ];
  if (attempt.stoppedAt && attempt.reason) {
    steps.push({
      at: attempt.stoppedAt,
      tone: "bad",
      title: status === "refused" ? "Refused" : "Revoked",
      detail: STOP_REASONS[attempt.reason],
    });
  }
  if (status === "expired") steps.push({ at: endsAt(attempt), tone: "warn", title: "Expired" });
  return steps.sort((a, b) => a.at.getTime() - b.at.getTime());
}
