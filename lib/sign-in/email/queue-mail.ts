import { and, eq, isNotNull, sql } from "drizzle-orm";
import type { JsonRow } from "@/lib/base/db/database";
import { databaseNow, decodeOptional, preparedRows, withEffects } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import { attempts, users } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import { mailLocale } from "@/lib/base/language/catalog";
import type { Rule } from "@/lib/base/limits/rules";
import { apiSendRule, keptMailRules } from "@/lib/base/limits/rules";
import { enforceMailLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { statusAt } from "@/lib/sign-in/attempts/status";
import { queueMailEffect } from "./create-attempt";

async function keptMailFor(rt: Runtime, email: string): Promise<Rule[][]> {
  const signedInBefore = await rt.db.$count(users, and(eq(users.email, email), isNotNull(users.lastSignInAt)));
  return signedInBefore ? keptMailRules(rt.settings, email, null, false) : [];
}

export async function queueMail(
  rt: Runtime,
  attempt: Attempt,
  rules: Rule[] = [],
  now?: Date,
): Promise<Failure | null> {
  const status = statusAt(attempt, now ?? (await databaseNow(rt.db)));
  if (status !== "pending") {
    return fail("session_not_pending", { message: `This passwordless session is ${status}. Create a new one.` });
  }
  const limited = await enforceMailLimits(rt, rules, null, () => keptMailFor(rt, attempt.email));
  if (limited) return limited;
  const markQueued = sql`update passwordless_sessions set delivery = 'queued', failure_class = null, locale = ${attempt.locale},
    mail_fate = case when mail_fate in ('delivered', 'complained') then mail_fate end where id = ${attempt.id} returning id`;
  await withEffects(rt.db, markQueued, [queueMailEffect({ holdable: false })]);
  rt.outbox.wakeMail();
  return null;
}

export async function sendByApi(rt: Runtime, id: string, locale?: string): Promise<Failure | null> {
  const [found] = await preparedRows<{ row: JsonRow; now: string }>(
    rt.db,
    sql`select to_json(s) as row, to_json(now()) as now from passwordless_sessions s where id = ${id}`,
  );
  const attempt = decodeOptional(attempts, found?.row ?? null);
  if (!found || attempt?.source !== "api") return notFound("Passwordless session", id);
  const inLanguage = { ...attempt, locale: mailLocale(rt.settings, locale, attempt) };
  return queueMail(rt, inLanguage, [apiSendRule(rt.settings, id, attempt.email)], new Date(found.now));
}
