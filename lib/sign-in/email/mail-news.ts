// What the waiting page may say about the mail. It tells only what reveals no account: trouble that everyone shares, or
// a failure where anyone would have been mailed, and then only to a browser whose own request met it.

import { and, desc, eq, inArray, not, sql } from "drizzle-orm";
import { isDomainBlocked } from "@/lib/admission/blocked-domains";
import type { Facts } from "@/lib/admission/facts";
import { mailboxOf } from "@/lib/base/addresses/email";
import type { Attempt, HeldAddress } from "@/lib/base/db/schema";
import { attempts } from "@/lib/base/db/schema";
import { noMailLeaves, routeStatuses } from "@/lib/base/outbox/route-status";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { AttemptState } from "@/lib/sign-in/attempts/progress";
import { holdOn, secondsUntilTurn } from "./hold";

export interface MailNews {
  kind: "sent" | "not_leaving" | "no_such_address" | "undelivered";
  /** For `no_such_address`: the address that bounced, and the seconds until a form can mail it again. */
  bounce?: { email: string; retryInSeconds: number };
}

/** Providers refuse those who complained as they do those who bounced, and only their wording tells the two apart. */
const SUPPRESSED = "suppress|inactive|complain";

/** Only a failure of this one mailbox. One that meets a whole domain would single out those who were never mailed. */
const HAS_FAILED = sql`failure_class in ('address', 'mailbox_full')
  and (mail_fate = 'bounced' or (delivery = 'failed' and accepted_at is null))`;

const WAS_SUPPRESSED = sql`exists (
  select from timeline_entries where session_id = passwordless_sessions.id and kind = 'mail_failed' and detail ~* ${SUPPRESSED}
  union all select from mail_reports where session_id = passwordless_sessions.id and detail ~* ${SUPPRESSED})`;

function anyoneMaySignUp(rt: Runtime, { connection }: Pick<Facts, "connection">): boolean {
  if (!connection) return false;
  return connection.organizationId ? connection.audience === "anyone" : rt.settings.POSTERN_SIGN_UP === "open";
}

/** Whether the mail has been dropped because of the hold, or will be when its turn in the queue comes. */
function isHeldBack(attempt: Attempt, hold: HeldAddress | undefined, now: Date): boolean {
  if (attempt.mailFate === "held") return attempt.delivery === "none";
  if (!hold || attempt.delivery !== "queued" || attempt.askerReturned) return false;
  return hold.lastMailedAt <= attempt.createdAt && secondsUntilTurn(hold, now) > 0;
}

async function failureNews(rt: Runtime, { attempt, facts, browser }: AttemptState): Promise<MailNews | null> {
  const failed = attempt.delivery === "failed" || attempt.mailFate === "bounced";
  const mayBeHeld = attempt.mailFate === "held" || attempt.delivery === "queued";
  if (!(failed || mayBeHeld) || !anyoneMaySignUp(rt, facts)) return null;
  const addresses = [attempt.email, mailboxOf(attempt.email)];
  const hold = await holdOn(rt.db, attempt.email);
  if (!failed && !isHeldBack(attempt, hold, facts.now)) return null;
  if (hold && (hold.reason === "complained" || new RegExp(SUPPRESSED, "i").test(hold.detail))) return null;

  const earlierBounce = and(inArray(attempts.email, addresses), eq(attempts.failureClass, "address"));
  const [failure] = await rt.db
    .select({ email: attempts.email, failureClass: attempts.failureClass })
    .from(attempts)
    .where(
      and(
        failed ? eq(attempts.id, attempt.id) : earlierBounce,
        eq(attempts.browserHash, attempt.browserHash ?? ""),
        HAS_FAILED,
        not(WAS_SUPPRESSED),
      ),
    )
    .orderBy(desc(attempts.id))
    .limit(1);
  if (!failure || (await isDomainBlocked(rt.db, attempt.email))) return null;
  if (failure.failureClass !== "address" || !hold) return { kind: "undelivered" };
  const retryInSeconds = browser.trusted ? 0 : secondsUntilTurn(hold, facts.now);
  return { kind: "no_such_address", bounce: { email: failure.email, retryInSeconds } };
}

export async function mailNews(rt: Runtime, state: AttemptState): Promise<MailNews> {
  const [failure, routes] = await Promise.all([failureNews(rt, state), routeStatuses(rt)]);
  return failure ?? { kind: noMailLeaves(routes) ? "not_leaving" : "sent" };
}
