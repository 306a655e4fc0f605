import { and, eq, isNotNull, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { databaseNow, decodeOptional, preparedRows, withEffects } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import { attempts, users } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import { mailLocale } from "@/lib/base/language/catalog";
import type { Rule } from "@/lib/base/limits/rules";
import { apiSendRule, reservedMailRules } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { enforceMailLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { queueMailEffect } from "@/lib/sign-in/attempts/create";
import { findAttempt } from "@/lib/sign-in/attempts/progress";
import { statusAt } from "@/lib/sign-in/attempts/status";

async function reservedMailFor(rt: Runtime, email: string): Promise<Rule[][]> {
  const signedInBefore = await rt.db.$count(users, and(eq(users.email, email), isNotNull(users.lastSignInAt)));
  return signedInBefore ? reservedMailRules(rt.settings, email, null, false) : [];
}

/** Why the attempt's mail cannot be sent now. If it can, it has been counted against the limits. */
async function refuseSending(rt: Runtime, attempt: Attempt, now: Date, rules: Rule[]): Promise<Failure | null> {
  if (attempt.way) return fail("session_not_pending", { message: "This sign-in has no mail." });
  const status = statusAt(attempt, now);
  if (status !== "pending") {
    return fail("session_not_pending", { message: `This passwordless session is ${status}. Create a new one.` });
  }
  return enforceMailLimits(rt, rules, null, () => reservedMailFor(rt, attempt.email));
}

async function queueMail(db: Db, attempt: Attempt): Promise<Attempt> {
  const markQueued = sql`update passwordless_sessions set delivery = 'queued', failure_class = null, locale = ${attempt.locale},
    mail_fate = case when mail_fate in ('delivered', 'complained') then mail_fate end where id = ${attempt.id} returning id`;
  await withEffects(db, markQueued, [queueMailEffect({ holdable: false })]);
  return attempt;
}

export async function sendMailAgain(rt: Runtime, actor: Actor, id: string): Promise<Attempt | Failure> {
  const attempt = await findAttempt(rt.db, id);
  if (!attempt) return notFound("Passwordless session", id);
  const refused = await refuseSending(rt, attempt, await databaseNow(rt.db), []);
  const queued = refused ?? (await change(rt, actor, "link.sent_again", (tx) => queueMail(tx, attempt)));
  rt.outbox.wakeMail();
  return queued;
}

export async function prepareApiSend(rt: Runtime, id: string, locale?: string): Promise<SecondStep<void> | Failure> {
  const [found] = await preparedRows<{ row: JsonRow; now: string }>(
    rt.db,
    sql`select to_json(s) as row, to_json(now()) as now from passwordless_sessions s where id = ${id}`,
  );
  const attempt = decodeOptional(attempts, found?.row ?? null);
  if (!found || attempt?.source !== "api") return notFound("Passwordless session", id);
  const inLanguage = { ...attempt, locale: mailLocale(rt.settings, locale, attempt) };
  const refused = await refuseSending(rt, attempt, new Date(found.now), [apiSendRule(rt.settings, id, attempt.email)]);
  if (refused) return refused;
  return async (rt) => {
    await queueMail(rt.db, inLanguage);
    rt.outbox.wakeMail();
  };
}
