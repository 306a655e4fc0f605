import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { mailboxOf } from "@/lib/base/addresses/email";
import { databaseNow, only, preparedRows, seconds, withEffects } from "@/lib/base/db/database";
import { claimKey } from "@/lib/base/limits/counters";
import { incidentEffect } from "@/lib/base/limits/incidents";
import { quotaKeptForSignIns } from "@/lib/base/limits/mail-quota";
import type { Job, Worker } from "@/lib/base/outbox/queue";
import { IS_DUE, stillOurs, TAKE_LEASE } from "@/lib/base/outbox/queue";
import { routeKey } from "@/lib/base/outbox/route-status";
import type { Delivery } from "@/lib/base/runtime/parts";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { fullName } from "@/lib/base/wire/serialize";
import { loadBrand } from "@/lib/directory/brand/brand";
import { getInvitation } from "@/lib/directory/invitations/read";
import { noteInvitationStep } from "@/lib/directory/invitations/steps";
import { getUser } from "@/lib/directory/users/users";
import { signsIn } from "@/lib/sign-in/invitation/key";
import { composeInvitation } from "./compose";
import { HELD_BACK, holdEffect, takeTurn } from "./held-addresses";

type Result = Omit<Delivery, "outcome"> & { outcome: Delivery["outcome"] | "dropped" };

interface InvitationJob extends Job {
  invitationId: string;
}

/** The first tries at each mail get a row each; later ones share the last. */
const TRY_ROWS = 10;

/** From a second to an hour: nobody is waiting at a screen. */
function retryDelaySeconds(attempts: number): number {
  return Math.min(3600, 2 ** (attempts - 1));
}

function secondsBetween({ settings }: Runtime): number {
  return settings.mailRoutes.length > 0 ? 60 / settings.POSTERN_MAIL_INVITATIONS_PER_MINUTE : 0;
}

/** Sign-in mail that did not leave at once, and is about to be tried. */
const SIGN_IN_MAIL_WAITS = sql`exists (select from outbox where session_id is not null and run_at < now() + interval '2 seconds'
  and (created_at < now() - interval '1 second' or attempts > 0 and leased_until is null))`;

/** Invitations share a provider's rate and quota with sign-in mail, for which someone is waiting at a screen. */
async function isTheirTurn(rt: Runtime): Promise<boolean> {
  const anyDue = sql`exists (select from outbox where invitation_id is not null and ${IS_DUE})`;
  if ((await preparedRows(rt.db, sql`select where ${anyDue} and not ${SIGN_IN_MAIL_WAITS}`)).length === 0) return false;
  return !(await quotaKeptForSignIns(rt)) && claimKey(rt.db, "invitation_pace", secondsBetween(rt));
}

async function claim(rt: Runtime, room: number): Promise<InvitationJob[]> {
  if (!(await isTheirTurn(rt))) return [];
  return preparedRows<InvitationJob>(
    rt.db,
    sql`update outbox set ${TAKE_LEASE}
        where id = any(array(select id from outbox where invitation_id is not null and ${IS_DUE}
                             order by id limit ${room} for update skip locked))
        returning id::float8, attempts, invitation_id as "invitationId"`,
    "change",
  );
}

async function send(rt: Runtime, { id }: Job, invitation: InvitationDetails): Promise<Result[]> {
  if (invitation.state !== "pending")
    return [{ outcome: "dropped", reply: `Not sent: it was already ${invitation.state}` }];
  for (const address of new Set([invitation.email, mailboxOf(invitation.email)]))
    if (!(await takeTurn(rt.db, address, id))) return [{ outcome: "dropped", reply: HELD_BACK }];
  const inviter = invitation.inviterUserId ? await getUser(rt.db, invitation.inviterUserId) : null;
  const queued = {
    id,
    now: await databaseNow(rt.db),
    inviter: inviter && (fullName(inviter) ?? inviter.email),
    signsIn: await signsIn(rt, rt.db, invitation),
  };
  return rt.mailer.send(
    await composeInvitation(rt, invitation, await loadBrand(rt, invitation.organizationId), queued),
  );
}

async function deliver(rt: Runtime, job: InvitationJob): Promise<void> {
  const invitation = await getInvitation(rt.db, job.invitationId);
  if (!invitation) return;
  const tries = await send(rt, job, invitation);
  const result = only(tries.slice(-1));
  const { outcome, reply, failureClass, retryAfterSeconds = retryDelaySeconds(job.attempts) } = result;
  const finish =
    outcome === "deferred"
      ? sql`update outbox set leased_until = null, run_at = now() + ${seconds(retryAfterSeconds)} where ${stillOurs(job)} returning id`
      : sql`delete from outbox where ${stillOurs(job)} returning id`;
  const consequences = [
    ...(outcome === "failed" ? [incidentEffect("mail_failed", invitation.email, null)] : []),
    ...(outcome === "failed" && failureClass === "address" ? [holdEffect(invitation.email, "bounced", reply)] : []),
  ];
  await transact(rt, async (tx) => {
    if ((await withEffects(tx, finish, consequences)).length === 0) return;
    for (const tried of tries) {
      const kind = tried === result ? (`mail_${outcome}` as const) : "mail_deferred";
      await noteInvitationStep(tx, invitation.id, {
        kind,
        // Feedback finds the mail's number at the start of this.
        fingerprint: `${job.id} ${kind} ${Math.min(job.attempts, TRY_ROWS)} ${tried.route?.role ?? ""}`,
        detail: tried.reply,
        route: tried.route ? routeKey(tried.route) : null,
        providerId: tried.providerId ?? null,
      });
    }
  });
  rt.metrics.deliveries.inc({ kind: "invitation", outcome });
}

/** One at a time, which leaves a route's other connections to sign-in mail. */
export function invitationWorker(runtime: () => Runtime): Worker<InvitationJob> {
  return {
    concurrency: () => Math.min(1, runtime().mailer.capacity()),
    restMs: 0,
    holdsBack: false,
    claim: (room) => claim(runtime(), room),
    async run(job) {
      // So that the queue looks again just when the next one may go. A longer wait is left to its polling.
      const turnEnds = sleep(Math.min(1, secondsBetween(runtime())) * 1000 + 1);
      await deliver(runtime(), job);
      await turnEnds;
    },
  };
}
