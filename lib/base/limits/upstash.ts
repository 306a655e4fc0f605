// The only file that knows Upstash.
import { Ratelimit } from "@upstash/ratelimit";
import { Redis } from "@upstash/redis";
import type { Logger } from "pino";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { Exceeded, Rule } from "./rules";

const PATIENCE_MS = 400;
const REST_AFTER_TROUBLE_MS = 10_000;
const PREFIX = "postern";
/** The database counts a request a moment later, so its window ends that much later too. */
const SLACK_MS = 1000;
/** More than any limit. A bucket stores what is left, so one of the limit's own size would ignore a changed setting. */
const BUCKET = 1e12;

export interface Shield {
  /** Null means "no objection", which includes "no answer". */
  check(rules: Rule[]): Promise<Exceeded | null>;
  giveBack(rule: Rule): Promise<void>;
  clear(keys: string[]): Promise<void>;
}

export function createUpstashShield(url: string, token: string, log: Logger): Shield {
  const signal = (): AbortSignal => AbortSignal.timeout(PATIENCE_MS);
  const redis = new Redis({ url, token, retry: false, enableAutoPipelining: false, enableTelemetry: false, signal });
  let restingUntil = 0;

  function limiterFor({ windowSeconds }: Rule): Ratelimit {
    // A bucket that refills whole is a window that starts with its first request, as the database's do. Upstash's own
    // windows follow the clock, and would name a wait after which the database still refuses.
    const limiter = Ratelimit.tokenBucket(BUCKET, `${windowSeconds} s`, BUCKET);
    // No local cache: it would keep refusing on this replica after an admin cleared the limit on another.
    return new Ratelimit({ redis, limiter, prefix: PREFIX, ephemeralCache: false, timeout: 0 });
  }

  // Keys are hashed, so that addresses are not handed to a third party.
  const use = (rule: Rule, rate = 1) => limiterFor(rule).limit(hashToken(rule.key), { rate });
  // Not `resetUsedTokens`, which scans every key.
  const forget = (key: string): Promise<number> => redis.del(`${PREFIX}:${hashToken(key)}`);

  async function count(rule: Rule): Promise<{ remaining: number; reset: number }> {
    const windowEnd = Date.now() + rule.windowSeconds * 1000;
    const used = await use(rule);
    if (used.remaining < BUCKET - 1 || used.reset > windowEnd - SLACK_MS / 2) return used;
    // A refilled bucket keeps the beat of its last window, but this request starts a new one.
    await forget(rule.key);
    return use(rule);
  }

  /** Until every full rule has room again, not only the first. */
  async function secondsToWait(rule: Rule, reset: number, later: Rule[]): Promise<number> {
    const until = (end: number, { windowSeconds }: Rule): number =>
      Math.min(windowSeconds, Math.ceil((end + SLACK_MS - Date.now()) / 1000));
    const waits = later.map(async (other) => {
      const bucket = await limiterFor(other).getRemaining(hashToken(other.key));
      return BUCKET - bucket.remaining < other.max ? 0 : until(bucket.reset, other);
    });
    return Math.max(1, until(reset, rule), ...(await Promise.all(waits)));
  }

  function rest(err: unknown): void {
    restingUntil = Date.now() + REST_AFTER_TROUBLE_MS;
    log.warn({ err }, "Upstash did not answer in time; the database alone is counting limits");
  }

  return {
    async check(rules) {
      if (Date.now() < restingUntil) return null;
      const deadline = Date.now() + PATIENCE_MS;
      try {
        for (const [index, rule] of rules.entries()) {
          if (Date.now() > deadline) throw new Error("Upstash is slow");
          const { remaining, reset } = await count(rule);
          if (BUCKET - remaining > rule.max)
            return { rule, retryAfterSeconds: await secondsToWait(rule, reset, rules.slice(index + 1)) };
        }
      } catch (err) {
        rest(err);
      }
      return null;
    },
    async giveBack(rule) {
      if (Date.now() < restingUntil) return;
      // A request that the database refused started no window there, so it must leave none here.
      await use(rule, -1)
        .then(({ remaining }) => (remaining >= BUCKET ? forget(rule.key) : 0))
        .catch(rest);
    },
    async clear(keys) {
      await Promise.all(keys.map(forget)).catch((err: unknown) =>
        log.warn({ err }, "Could not clear limits in Upstash; they end with their window"),
      );
    },
  };
}
