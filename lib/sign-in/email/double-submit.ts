// A double tap sends a form twice, and a page without scripts cannot prevent that. Both halves get the same attempt.

import { setTimeout as sleep } from "node:timers/promises";
import { and, desc, eq, gte, isNull, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { seconds } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import { attempts } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { claimKey, clearCounters } from "@/lib/base/limits/counters";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import { ownAttempts } from "./own-attempts";

const WINDOW_SECONDS = 10;
const PAUSE_MS = 100;
const MOST_PAUSES = 30;

interface Submission {
  /** Tells one showing of a form from another. */
  formId: string;
  email: string;
}

/** What the browser has asked for since `key` was claimed. Stored times are rounded, hence the margin. */
async function askedSinceClaim(db: Db, key: string, email: string, browserHash: string): Promise<Attempt | undefined> {
  const claimedAt = sql`(select resets_at - ${seconds(WINDOW_SECONDS + 0.002)} from limit_counters where key = ${key})`;
  const [attempt] = await db
    .select()
    .from(attempts)
    .where(
      and(
        eq(attempts.email, email),
        eq(attempts.browserHash, browserHash),
        gte(attempts.createdAt, claimedAt),
        isNull(attempts.way),
      ),
    )
    .orderBy(desc(attempts.id))
    .limit(1);
  return attempt;
}

/**
 * Runs `ask`, unless this browser has just sent the same form with the same address. `ask` must read its facts itself,
 * because their time becomes that of the attempt. In place of an attempt it can return where else to go.
 */
export async function askOnce<Elsewhere extends string = never>(
  { db }: Runtime,
  { browserHash }: Visitor,
  { formId, email }: Submission,
  ask: () => Promise<Attempt | Elsewhere | Failure>,
): Promise<Attempt | Elsewhere | Failure> {
  const key = `submitted ${hashToken(JSON.stringify([browserHash, formId, email]))}`;
  for (let pauses = 0; pauses < MOST_PAUSES; pauses++) {
    if (await claimKey(db, key, WINDOW_SECONDS)) {
      const asked = await ask();
      // The other half then asks for itself, and is told the same.
      if (isFailure(asked) || typeof asked === "string") await clearCounters(db, { key });
      return asked;
    }
    const first = await askedSinceClaim(db, key, email, browserHash);
    if (first) return (await ownAttempts(db, first))[0]?.ended ? ask() : first;
    await sleep(PAUSE_MS);
  }
  // The first half has most likely died with its replica.
  return ask();
}
