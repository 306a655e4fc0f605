import { and, desc, eq, gte, lte, or } from "drizzle-orm";
import { invitationFor } from "@/lib/admission/accept-invitation";
import { DENIAL_REASONS } from "@/lib/admission/admission";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { databaseNow, NOW } from "@/lib/base/db/database";
import type { Refusal } from "@/lib/base/db/schema";
import { type Attempt, attempts } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import { magicAuthGuessRules } from "@/lib/base/limits/rules";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken } from "@/lib/base/secrets/tokens";
import { hasSignedInFrom } from "@/lib/sessions/read";
import { recordFailedAuthentication } from "@/lib/sign-in/attempts/authentication-events";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { confirmAttempt } from "@/lib/sign-in/codes/confirmation";
import { CODES_PER_GUESS, codeMatches, guessCode, parseSignInCode } from "@/lib/sign-in/email/guess";
import { GUESSES_PER_CODE } from "@/lib/sign-in/email/own-attempts";
import { startSession } from "@/lib/sign-in/finish";
import { enterByInvitation } from "./invitation-token";
import type { Refreshed } from "./refresh";

async function finishWithCode(
  rt: Runtime,
  latest: Attempt,
  typed: string,
  client: Client,
): Promise<Refreshed | Failure> {
  const code = parseSignInCode(typed);
  if (!code) return fail("invalid_one_time_code", { message: "The code must be six digits." });
  if (latest.expiresAt <= (await databaseNow(rt.db))) return fail("one_time_code_expired");

  const { email } = latest;
  const returning = await hasSignedInFrom(rt.db, latest.userId, client.ip);
  const rules = magicAuthGuessRules(rt.settings, email, { ip: client.ip, returning });
  const candidates = and(eq(attempts.email, email), eq(attempts.source, "magic_auth"));
  const recognize = async (): Promise<boolean> => {
    const stopped = gte(attempts[returning ? "returningGuesses" : "guesses"], GUESSES_PER_CODE);
    const outdated = and(candidates, or(lte(attempts.expiresAt, NOW), stopped));
    const earlier = await rt.db
      .select()
      .from(attempts)
      .where(outdated)
      .orderBy(desc(attempts.id))
      .limit(CODES_PER_GUESS);
    const found = earlier.find((attempt) => codeMatches(rt, attempt, code));
    // The other kind of client may have guesses left at it, and this comparison was not counted.
    const spent = { guesses: GUESSES_PER_CODE, returningGuesses: GUESSES_PER_CODE };
    if (found && found.expiresAt > (await databaseNow(rt.db)))
      await rt.db.update(attempts).set(spent).where(eq(attempts.id, found.id));
    return found !== undefined;
  };
  const match = await guessCode(rt, { candidates, rules, returning, recognize }, code, client);
  if (isFailure(match)) return match;
  if (match.status === "revoked") return fail("one_time_code_expired", { message: "That code was revoked." });
  if (match.status === "refused") return fail("invalid_grant", { message: DENIAL_REASONS[match.reason as Refusal] });

  const progress = await progressById(rt.db, match.id);
  const confirmation =
    progress &&
    (await confirmAttempt(rt, progress, { ...client, via: "code", browserHash: null, gaveAddress: "earlier" }));
  const refreshToken = randomToken();
  const signedIn =
    confirmation &&
    (await startSession(rt, progress, confirmation, {
      method: "magic_auth",
      client,
      credential: { refreshToken, confidential: true },
    }));
  if (!signedIn) return fail("one_time_code_previously_used");
  return isFailure(signedIn) ? signedIn : { ...signedIn, refreshToken };
}

export async function finishWithMagicAuth(
  rt: Runtime,
  input: string,
  typed: string,
  client: Client,
  invitationToken?: string,
): Promise<Refreshed | Failure> {
  const [latest] = await rt.db
    .select()
    .from(attempts)
    .where(and(eq(attempts.email, canonicalEmail(input) ?? ""), eq(attempts.source, "magic_auth")))
    .orderBy(desc(attempts.id))
    .limit(1);
  if (!latest) return fail("invalid_one_time_code");
  const invitation = invitationToken && (await invitationFor(rt, invitationToken, latest.email));
  if (isFailure(invitation)) return invitation;
  const result = await finishWithCode(rt, latest, typed, client);
  if (isFailure(result)) return recordFailedAuthentication(rt, "magic_auth", latest, client, result);
  return invitation ? { ...result, ...(await enterByInvitation(rt, result, invitation)) } : result;
}
