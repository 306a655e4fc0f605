import { suggestAddress } from "@/lib/base/addresses/suggest";
import type { Attempt } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { appRequestOf } from "@/lib/sign-in/requests/app-request";
import { authorizationRequestOf } from "@/lib/sign-in/requests/hosted-request";
import { askByForm, OUT_OF_DATE } from "./ask-by-form";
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
  if (!attempt) return { ...notFound("Sign-in", id), say: "form.outOfDate" };
  const { returnTo, formOrganizationId: organizationId } = attempt;
  const email = (suggested && suggestionFor(attempt)) || attempt.email;
  const forApp = await appRequestOf(rt, attempt);
  if (attempt.appId && !forApp) return OUT_OF_DATE;
  const request = { email, locale, returnTo, organizationId, forApp, hosted: authorizationRequestOf(attempt) };
  return askOnce(rt, visitor, { formId: id, email }, () =>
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
