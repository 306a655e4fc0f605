import { sql } from "drizzle-orm";
import type { Logger } from "pino";
import { clientGroup, clientNetwork } from "@/lib/base/addresses/ip";
import { inMailbox } from "@/lib/base/db/address-search";
import type { Db } from "@/lib/base/db/database";
import { type Failure, fail } from "@/lib/base/failure";
import { clearCounters, countUse, giveBack } from "@/lib/base/limits/counters";
import { recordIncident } from "@/lib/base/limits/incidents";
import type { Exceeded, Rule } from "@/lib/base/limits/rules";
import { mailCap } from "@/lib/base/limits/rules";
import type { Settings } from "@/lib/base/settings/settings";
import { describeDuration } from "@/lib/base/text";
import type { Limiter } from "./parts";
import type { Runtime } from "./runtime";

/**
 * Upstash turns floods away before they cost the database a count. What it lets through is counted in the database
 * as well, so when Upstash fails the counts are already there and no limit starts again from zero.
 */
export async function createLimiter(settings: Settings, db: Db, log: Logger): Promise<Limiter> {
  const { UPSTASH_REDIS_REST_URL: url, UPSTASH_REDIS_REST_TOKEN: token } = settings;
  const shield = url && token ? (await import("@/lib/base/limits/upstash")).createUpstashShield(url, token, log) : null;
  return {
    async consume(rules) {
      const turnedAway = await shield?.check(rules);
      const exceeded = turnedAway ?? (await countUse(db, rules));
      // The database counts nothing of a refused request. A count in Upstash alone could be neither seen nor cleared.
      const counted = turnedAway ? rules.slice(0, rules.indexOf(turnedAway.rule)) : rules;
      if (exceeded) await Promise.all(counted.map((rule) => shield?.giveBack(rule)));
      return exceeded;
    },
    async giveBack(rules) {
      await Promise.all((await giveBack(db, rules)).map((rule) => shield?.giveBack(rule)));
    },
    async clear(tx, whom) {
      const keys = await clearCounters(tx, whom);
      await shield?.clear(keys);
      return keys;
    },
  };
}

/** `rules` are all that applied to the request, and `rule` is the one that turned it away. */
export async function noteLimitHit(rt: Runtime, rule: Rule, rules: Rule[], ip: string | null): Promise<void> {
  rt.metrics.limitHits.inc({ limit: rule.name });
  // The rule's address and client, not the request's: no row must be added for each made-up address or /64.
  const client = rule.key.endsWith(clientGroup(ip)) ? clientGroup(ip) : clientNetwork(ip);
  // A user's address is kept all the same, so that their page can name the limit.
  const asked = rules.find(({ email }) => email)?.email;
  const ofUser = asked ? sql`(select ${asked}::text from users where ${inMailbox(sql`email`, asked)} limit 1)` : null;
  await recordIncident(rt.db, "limit", rule.email ?? ofUser, ip && client);
}

async function refuse(
  rt: Runtime,
  { rule, retryAfterSeconds }: Exceeded,
  rules: Rule[],
  ip: string | null,
): Promise<Failure> {
  await noteLimitHit(rt, rule, rules, ip);
  const cause = rule.name === "mail" ? "This server has sent all the mail it may send this hour" : "Too many requests";
  const message = `${cause}. Try again in ${describeDuration(retryAfterSeconds)}.`;
  return fail("rate_limit_exceeded", {
    message,
    retryAfterSeconds,
    say: rule.name === "mail" ? "form.mailCap" : "form.tooMany",
  });
}

export async function enforceLimits(rt: Runtime, rules: Rule[], ip: string | null): Promise<Failure | null> {
  const exceeded = await rt.limiter.consume(rules);
  return exceeded && refuse(rt, exceeded, rules, ip);
}

/** `enforceLimits` for a request that sends a mail. Once the cap is reached, it draws on the first of `reserves` with room. */
export async function enforceMailLimits(
  rt: Runtime,
  rules: Rule[],
  ip: string | null,
  reserves: () => Rule[][] | Promise<Rule[][]> = () => [],
): Promise<Failure | null> {
  const exceeded = await rt.limiter.consume([...rules, mailCap(rt.settings)]);
  if (exceeded?.rule.name === "mail") {
    // In the database alone, which is the judge: few requests get this far.
    for (const part of await reserves()) if (!(await countUse(rt.db, [...rules, ...part]))) return null;
  }
  return exceeded && refuse(rt, exceeded, rules, ip);
}

/** For the API's own limits, which answer 429 and are about no address. */
export async function throttle(rt: Runtime, rule: Rule, message?: string): Promise<Failure | null> {
  const exceeded = await rt.limiter.consume([rule]);
  if (!exceeded) return null;
  rt.metrics.limitHits.inc({ limit: rule.name });
  return fail("too_many_requests", { ...(message && { message }), retryAfterSeconds: exceeded.retryAfterSeconds });
}
