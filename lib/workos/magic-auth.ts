import { and, desc, eq, gte, lte, or } from "drizzle-orm";
import { invitationFor } from "@/lib/admission/accept-invitation";
import { REASONS } from "@/lib/admission/reasons";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { databaseNow, NOW } from "@/lib/base/db/database";
import type { Refusal } from "@/lib/base/db/schema";
import { type Attempt, attempts } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import { magicAuthGuessRules } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken } from "@/lib/base/secrets/tokens";
import { hasSignedInFrom } from "@/lib/sessions/read";
import { recordFailedAuthentication } from "@/lib/sign-in/attempts/authentication-events";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { confirmAttempt } from "@/lib/sign-in/codes/confirmation";
import { CODES_PER_GUESS, codeMatches, guessCode, parseSignInCode } from "@/lib/sign-in/email/guess";
import { GUESSES_PER_CODE } from "@/lib/sign-in/email/own-attempts";
import { redeemCode } from "@/lib/sign-in/finish";
import { enterByInvitation } from "./invitation-token";
import type { Refreshed } from "./refresh";

/** The live attempt whose code was typed. The guess is counted. */
async function matchCode(rt: Runtime, latest: Attempt, typed: string, client: Client): Promise<Attempt | Failure> {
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
  if (match.status === "refused") return fail("invalid_grant", { message: REASONS[match.reason as Refusal] });
  return match;
}

async function finishWithCode(rt: Runtime, match: Attempt, client: Client): Promise<Refreshed | Failure> {
  const progress = await progressById(rt.db, match.id);
  const confirmation =
    progress &&
    (await confirmAttempt(rt, progress, { ...client, via: "code", browserHash: null, method: "magic_auth" }));
  const refreshToken = randomToken();
  const signedIn =
    confirmation &&
    (await redeemCode(rt, progress, confirmation, {
      eventType: "magic_auth",
      client,
      credential: { refreshToken, confidential: true },
    }));
  if (!signedIn) return fail("one_time_code_previously_used");
  return isFailure(signedIn) ? signedIn : { ...signedIn, refreshToken };
}

export async function prepareMagicAuthGrant(
  rt: Runtime,
  input: string,
  typed: string,
  client: Client,
  invitationToken?: string,
): Promise<SecondStep<Refreshed> | Failure> {
  const [latest] = await rt.db
    .select()
    .from(attempts)
    .where(and(eq(attempts.email, canonicalEmail(input) ?? ""), eq(attempts.source, "magic_auth")))
    .orderBy(desc(attempts.id))
    .limit(1);
  if (!latest) return fail("invalid_one_time_code");
  const invitation = invitationToken && (await invitationFor(rt, invitationToken, latest.email));
  if (isFailure(invitation)) return invitation;
  const match = await matchCode(rt, latest, typed, client);
  return async (rt) => {
    const result = isFailure(match) ? match : await finishWithCode(rt, match, client);
    if (isFailure(result)) return recordFailedAuthentication(rt, "magic_auth", latest, client, result);
    return invitation ? { ...result, ...(await enterByInvitation(rt, result, invitation)) } : result;
  };
}
