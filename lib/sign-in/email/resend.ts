import { suggestAddress } from "@/lib/base/addresses/suggest";
import type { Attempt } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loginRequestOf } from "@/lib/sign-in/requests/login-request";
import { askByForm } from "./ask-by-form";
import { askOnce } from "./double-submit";
import { CODES_PER_GUESS } from "./guess";
import { ownAttempts } from "./own-attempts";
import type { Waiting } from "./waiting";
import { awaitsCode, ownProgress } from "./waiting";

/** Never for an address that the person did not choose, or one click would make the browser known for a stranger's. */
export function suggestionFor({ email, prefilled }: Attempt): string | null {
  return prefilled ? null : suggestAddress(email);
}

/** Asks again as before, or for the suggested address. The earlier link stays good. */
export async function resend(
  rt: Runtime,
  id: string,
  visitor: Visitor,
  { locale, suggested }: { locale: string; suggested: boolean },
): Promise<Attempt | Failure> {
  const attempt = (await ownProgress(rt, id, visitor))?.attempt;
  if (!attempt || attempt.way) return { ...notFound("Sign-in", id), say: "form.outOfDate" };
  const email = (suggested && suggestionFor(attempt)) || attempt.email;
  const earlier = await loginRequestOf(rt, attempt);
  if (isFailure(earlier)) return earlier;
  const request = { ...earlier, email, locale };
  return askOnce<never>(rt, visitor, { formId: id, email }, () =>
    askByForm(rt, visitor, { ...request, repeats: email === attempt.email }),
  );
}

/**
 * Which mail to use after a resend: `either` only if the codes of all that this browser asked for still work. Null if
 * this attempt is not the newest of several.
 */
export async function mailToUse(
  rt: Runtime,
  { attempt, state }: Waiting,
  visitor: Visitor,
): Promise<"either" | "newest" | null> {
  const [newest, ...earlier] = await ownAttempts(rt.db, attempt);
  if (newest?.attempt.id !== attempt.id || earlier.length === 0) return null;
  if (state !== "waiting" || earlier.length >= CODES_PER_GUESS) return "newest";
  for (const other of earlier) if (!(await awaitsCode(rt, other.attempt.id, visitor))) return "newest";
  return "either";
}
