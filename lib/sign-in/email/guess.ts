import { and, desc, eq, gt, inArray, lt, ne, type SQL, sql } from "drizzle-orm";
import { NOW } from "@/lib/base/db/database";
import { type Attempt, attempts } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import { countUse, refundUse } from "@/lib/base/limits/counters";
import type { Rule } from "@/lib/base/limits/rules";
import { noteLimitHit } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sameSecret } from "@/lib/base/secrets/tokens";
import { signInCode } from "@/lib/sign-in/attempts/secrets";
import { recordVisit } from "@/lib/sign-in/attempts/timeline";
import { GUESSES_PER_CODE } from "./own-attempts";

/** Each code that a guess is compared with raises its odds, so only the newest few are. */
export const CODES_PER_GUESS = 3;
/** More for a returning client, and those that it asked for come first, so that strangers cannot bury them. */
const CODES_PER_RETURNING_GUESS = 10;

interface Guessing {
  candidates: SQL | undefined;
  rules: Rule[];
  /** For Magic Auth, where everyone guesses at the same codes: this client has guesses of its own at each. */
  returning?: boolean;
  /** The attempt whose page the code was typed on. It is compared however many newer ones there are. */
  shownId?: string;
  /** Whether the code is that of an attempt which can no longer be guessed at. Typing such a code costs no guess. */
  recognize?(): Promise<boolean>;
}

const HAN_DIGITS = "〇一二三四五六七八九";

/** Unicode keeps every script's ten digits in a row, zero first, and some such rows back to back. */
function valueOfDigit(digit: string): number {
  if (HAN_DIGITS.includes(digit)) return HAN_DIGITS.indexOf(digit);
  const point = digit.codePointAt(0) ?? 0;
  let first = point;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return (point - first) % 10;
}

/** The digits of a typed or pasted code, in any script; null unless there are exactly six. */
export function parseSignInCode(input: string): string | null {
  const digits = input.normalize("NFKC").replace(/[\s\p{P}\p{Cf}]/gu, "");
  return /^[\p{Nd}〇一二三四五六七八九]{6}$/u.test(digits) ? [...digits].map(valueOfDigit).join("") : null;
}

export function codeMatches(rt: Runtime, attempt: Attempt, code: string): boolean {
  const neverMailed = attempt.stoppedAt?.getTime() === attempt.createdAt.getTime();
  return !neverMailed && sameSecret(code, signInCode(rt, attempt));
}

/**
 * Finds the attempt among `candidates` whose code this is. The guess is counted in SQL before it is compared, so
 * parallel guesses cannot outrun the limits. One that was refused from the start counts guesses and never matches.
 */
export async function guessCode(
  rt: Runtime,
  { candidates, rules, returning, shownId, recognize }: Guessing,
  code: string,
  client: Client,
): Promise<Attempt | Failure> {
  const exceeded = await countUse(rt.db, rules);
  if (exceeded) {
    await noteLimitHit(rt, exceeded.rule, rules, client.ip);
    return fail("one_time_code_too_many_attempts", { retryAfterSeconds: exceeded.retryAfterSeconds });
  }
  const counter = returning ? "returningGuesses" : "guesses";
  const hasGuessesLeft = lt(attempts[counter], GUESSES_PER_CODE);
  const newest = rt.db
    .select({ id: attempts.id })
    .from(attempts)
    .where(and(candidates, gt(attempts.expiresAt, NOW), hasGuessesLeft))
    .orderBy(
      returning ? sql`${attempts.ip} is distinct from ${client.ip}` : ne(attempts.id, shownId ?? ""),
      desc(attempts.id),
    )
    .limit(returning ? CODES_PER_RETURNING_GUESS : CODES_PER_GUESS)
    .for("update");
  const tried = await rt.db
    .update(attempts)
    .set({ [counter]: sql`${attempts[counter]} + 1` })
    .where(and(inArray(attempts.id, newest), hasGuessesLeft))
    .returning();

  const match = tried.find((attempt) => codeMatches(rt, attempt, code));
  // Only after a counted guess. Free ones could find an old code, and with it that the address was mailed.
  const outdated = !match && tried.length > 0 && (await recognize?.());
  if (match || outdated || tried.length === 0) {
    await refundUse(rt.db, rules);
    for (const { id } of tried)
      await rt.db
        .update(attempts)
        .set({ [counter]: sql`${attempts[counter]} - 1` })
        .where(eq(attempts.id, id));
    return match ?? fail(outdated ? "one_time_code_expired" : "one_time_code_too_many_attempts");
  }
  const latest = tried.reduce((a, b) => (a.id > b.id ? a : b));
  await recordVisit(rt.db, latest, { ...client, kind: "wrong_code" });
  return fail("invalid_one_time_code");
}
