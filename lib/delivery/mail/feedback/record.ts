import type { SQL } from "drizzle-orm";
import { and, eq, gt, inArray, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { applyEffects, databaseNow, lock, rows } from "@/lib/base/db/database";
import type { Attempt, MailReport } from "@/lib/base/db/schema";
import { attempts, hourlyTallies, invitations, mailReports, REPORTS, users } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import { incidentEffect } from "@/lib/base/limits/incidents";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import type { Provider } from "@/lib/base/settings/mail-routes";
import { isStorable } from "@/lib/base/text";
import { holdEffect } from "@/lib/delivery/mail/held-addresses";
import type { MailReference } from "@/lib/delivery/mail/mail-id";
import { parseMailId } from "@/lib/delivery/mail/mail-id";
import { withoutSecrets } from "@/lib/delivery/mail/redact";
import { noteInvitationStep } from "@/lib/directory/invitations/steps";
import { signInCode } from "@/lib/sign-in/attempts/secrets";
import { lifecycleEvent } from "@/lib/sign-in/attempts/status";
import { startOfHour } from "@/lib/sign-in/attempts/tallies";
import type { Feedback } from "./report";

async function findMail(tx: Db, { ourIds, providerId }: Feedback): Promise<MailReference | null> {
  const [named] = ourIds.flatMap((id) => parseMailId(id ?? "") ?? []);
  if (named || !isStorable(providerId)) return named ?? null;
  const [entry] = await rows<{ id: string; fingerprint: string }>(
    tx,
    sql`select session_id as id, fingerprint from timeline_entries where provider_id = ${providerId}
        union all select invitation_id, fingerprint from invitation_steps where provider_id = ${providerId} limit 1`,
  );
  return entry ? { ownerIds: [entry.id], mail: Number.parseInt(entry.fingerprint, 10) } : null;
}

/** The report that stands for an attempt, in whatever order they came: one mail that arrived makes up for another. */
export function decisiveReport<R extends Pick<MailReport, "mail" | "kind">>(reports: R[]): R | undefined {
  const rank = ({ kind }: R): number => REPORTS.indexOf(kind);
  const lastWords = reports.filter(
    (report) => !reports.some((other) => other.mail === report.mail && rank(other) > rank(report)),
  );
  const newestFirst = lastWords.toSorted((a, b) => b.mail - a.mail);
  return (["complained", "delivered", "bounced", "delayed"] as const).flatMap(
    (kind) => newestFirst.find((report) => report.kind === kind) ?? [],
  )[0];
}

/** The provider's time, as far as it can be true: clocks differ, and the timeline is sorted by it. */
function plausibleTime(claimed: Feedback["at"], attempt: Attempt, now: Date): Date {
  const earliest = (attempt.acceptedAt ?? attempt.createdAt).getTime() + 2;
  return new Date(Math.max(earliest, Math.min(now.getTime(), Date.parse(claimed ?? "") || now.getTime())));
}

function consequences(
  attempt: Attempt,
  { kind, failureClass, detail, provider, at }: MailReport,
  signedInSince: boolean,
): SQL[] {
  const holds = !signedInSince && (kind === "complained" || failureClass === "address");
  return [
    ...(holds ? [holdEffect(attempt.email, kind === "complained" ? kind : "bounced", detail)] : []),
    ...(kind === "bounced" ? [incidentEffect("mail_failed", attempt.email, null)] : []),
    ...eventEffects([
      lifecycleEvent(kind, attempt, { provider, failure_class: failureClass, reported_at: at.toISOString() }),
    ]),
  ];
}

async function recordForInvitation(tx: Db, { ownerIds, mail }: MailReference, feedback: Feedback): Promise<boolean> {
  const [invitation] = await tx.select().from(invitations).where(inArray(invitations.id, ownerIds)).for("key share");
  if (!invitation) return false;
  const { kind, failureClass } = feedback;
  const detail = withoutSecrets(feedback.detail, null);
  const isNew = await noteInvitationStep(tx, invitation.id, { kind, detail, fingerprint: `${mail} ${kind}` });
  if (isNew && !invitation.acceptedAt && (kind === "complained" || failureClass === "address"))
    await applyEffects(tx, [holdEffect(invitation.email, kind === "complained" ? kind : "bounced", detail)]);
  return isNew;
}

/** False if the mail is not ours, or this was reported before. */
export function recordFeedback(rt: Runtime, provider: Provider, feedback: Feedback): Promise<boolean> {
  return commit(rt, async (tx) => {
    const reference = await findMail(tx, feedback);
    if (!reference) return false;
    // Before the attempt's row, as deleting a user takes them.
    await lock(tx, "tallies");
    const [attempt] = await tx
      .select()
      .from(attempts)
      .where(inArray(attempts.id, reference.ownerIds))
      .for("no key update");
    if (!attempt) return recordForInvitation(tx, reference, feedback);
    const [report] = await tx
      .insert(mailReports)
      .values({
        attemptId: attempt.id,
        mail: reference.mail,
        kind: feedback.kind,
        provider,
        failureClass: feedback.failureClass,
        detail: withoutSecrets(feedback.detail, signInCode(rt, attempt)),
        at: plausibleTime(feedback.at, attempt, await databaseNow(tx)),
      })
      .onConflictDoNothing()
      .returning();
    if (!report) return false;

    const decisive =
      decisiveReport(await tx.select().from(mailReports).where(eq(mailReports.attemptId, attempt.id))) ?? report;
    const failed = decisive.kind === "bounced" && { deliveryFailedAt: attempt.deliveryFailedAt ?? decisive.at };
    await tx
      .update(attempts)
      .set({ mailFate: decisive.kind, failureClass: decisive.failureClass, ...failed })
      .where(eq(attempts.id, attempt.id));
    // A report can come days late, when its hour has been added up and the person has long signed in.
    await tx.delete(hourlyTallies).where(eq(hourlyTallies.hour, new Date(startOfHour(attempt.createdAt))));
    const signedInSince = await tx.$count(
      users,
      and(eq(users.email, attempt.email), gt(users.lastSignInAt, report.at)),
    );
    await applyEffects(tx, consequences(attempt, report, signedInSince > 0));
    return true;
  });
}
