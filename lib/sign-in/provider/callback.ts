// The browser comes back from a provider.
import { setTimeout as sleep } from "node:timers/promises";
import { and, eq, isNull } from "drizzle-orm";
import { type Attempt, attempts, type Vouched } from "@/lib/base/db/schema";
import { type Failure, isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { claimKey } from "@/lib/base/limits/counters";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sameSecret } from "@/lib/base/secrets/tokens";
import { isPreset, type ProviderDetails } from "@/lib/directory/providers/providers";
import { identifyCookie } from "@/lib/sessions/admitted";
import { type Progress, progressById } from "@/lib/sign-in/attempts/progress";
import { statusAt } from "@/lib/sign-in/attempts/status";
import { refuseUnlessAdmitted } from "@/lib/sign-in/attempts/stop";
import { noteStep, recordVisit } from "@/lib/sign-in/attempts/timeline";
import { confirmAttempt, redirectFor } from "@/lib/sign-in/codes/confirmation";
import { repeatRedirect } from "@/lib/sign-in/codes/repeat";
import { oldestLoginFor } from "@/lib/sign-in/requests/app-request";
import { destinationOf, endsOnPostern } from "@/lib/sign-in/requests/destination";
import { chooseForLogin, type LoginRequest, loginRequestOf } from "@/lib/sign-in/requests/login-request";
import { type Claimed, readClaims } from "./claims";
import { caught, Problem } from "./problem";
import { type Checks, checksOf, claimsFrom } from "./protocol";
import { problemPath, refuseFor } from "./start";
import { signInWithAddress } from "./typed-address";

/** `auth_time` has whole seconds, and two clocks are never quite the same. */
const LOGIN_TOLERANCE_MS = 5000;
const FIRST_VISIT_SECONDS = 30;
const PAUSE_MS = 200;

/** Throws unless the login is as recent as the app asked. One that passes is then recent enough for that request. */
function checkedLoginTime({ authTime }: Vouched, { forApp }: LoginRequest): number | null {
  const oldest = forApp ? oldestLoginFor(forApp.request) : null;
  if (oldest === null) return authTime;
  if (authTime !== null && authTime > oldest - LOGIN_TOLERANCE_MS) return Math.max(authTime, oldest + 1);
  const detail = authTime === null ? "It sent no auth_time." : `Its auth_time is ${new Date(authTime).toISOString()}.`;
  throw new Problem("provider_stale_login", detail);
}

/** From here on the attempt is that of the address that was vouched for, which need not be the one that was typed. */
async function assignTo(
  rt: Runtime,
  attempt: Attempt,
  request: LoginRequest,
  { email, vouched }: Claimed,
): Promise<Progress | null> {
  const { connection, user } = (await chooseForLogin(rt, email, request, attempt.browserHash ?? "")).facts;
  const admitting = {
    connectionId: connection?.id ?? null,
    organizationId: connection ? connection.organizationId : attempt.organizationId,
  };
  await rt.db
    .update(attempts)
    .set({ email, vouched, userId: user?.id ?? null, ...admitting })
    .where(and(eq(attempts.id, attempt.id), eq(attempts.status, "pending"), isNull(attempts.vouched)));
  const progress = await progressById(rt.db, attempt.id, attempt.browserHash);
  // An attempt that has been given to someone else must never be confirmed on the strength of these claims.
  return progress?.attempt.email === email && progress.attempt.vouched?.subject === vouched?.subject ? progress : null;
}

async function finish(
  rt: Runtime,
  visitor: Visitor,
  {
    provider,
    attempt,
    checks,
    query,
  }: { provider: ProviderDetails; attempt: Attempt; checks: Checks; query: URLSearchParams },
): Promise<string | Failure> {
  const request = await loginRequestOf(rt, attempt);
  if (isFailure(request)) return request;
  async function read(opened: LoginRequest): Promise<Claimed> {
    const { email, vouched } = await readClaims(rt.db, provider, await claimsFrom(rt, provider, checks, query));
    return { email, vouched: vouched && { ...vouched, authTime: checkedLoginTime(vouched, opened) } };
  }
  const claimed = await caught(read(request));
  if (claimed instanceof Problem) {
    const named = claimed.email ? await assignTo(rt, attempt, request, { email: claimed.email, vouched: null }) : null;
    return refuseFor(rt, named?.attempt ?? attempt, claimed);
  }
  const { email, vouched } = claimed;
  if (!vouched) {
    await refuseFor(
      rt,
      attempt,
      new Problem("provider_unverified_email", "It cannot vouch for the address, so an ordinary sign-in followed."),
    );
    return signInWithAddress(rt, visitor, { ...request, email, notice: "not_vouched" });
  }

  const progress = await assignTo(rt, attempt, request, claimed);
  await noteStep(rt.db, attempt.id, "provider_answered", `It vouched for the account ${vouched.subject}.`);
  const refusal = progress && (await refuseUnlessAdmitted(rt, progress, visitor.ip));
  // A preset has met an address whose company requires its own provider.
  if (refusal === "sso_required") return signInWithAddress(rt, visitor, { ...request, email });
  const method = isPreset(provider.kind) ? provider.kind : "provider";
  const confirmation =
    progress && !refusal && (await confirmAttempt(rt, progress, { ...visitor, via: "link", method }));
  return confirmation ? redirectFor(rt, progress, confirmation) : problemPath(attempt);
}

/** For a reload, a double click or Back. It never asks the provider again, and gives an app no new code once it has had one. */
async function comeAgain(rt: Runtime, visitor: Visitor, id: string): Promise<string> {
  let progress = await progressById(rt.db, id, visitor.browserHash);
  for (
    let waited = 0;
    progress && statusAt(progress.attempt, progress.facts.now) === "pending" && waited < 10_000;
    waited += PAUSE_MS
  ) {
    await sleep(PAUSE_MS);
    progress = await progressById(rt.db, id, visitor.browserHash);
  }
  if (!progress) return problemPath({ id });
  const { attempt } = progress;
  const isOurs = endsOnPostern(rt, attempt);
  const repeated = (isOurs || attempt.status === "confirmed") && (await repeatRedirect(rt, progress, visitor));
  if (repeated) return repeated;
  const signedInAs =
    isOurs && !attempt.appId && attempt.completedAt && (await identifyCookie(rt, visitor.sessionCookie))?.user.email;
  return signedInAs === attempt.email ? destinationOf(attempt) : problemPath(attempt);
}

/** Returns where to go, as a URL or as a path of ours. An answer that is not for this browser spends nothing. */
export async function returnFromProvider(
  rt: Runtime,
  visitor: Visitor,
  provider: ProviderDetails,
  query: URLSearchParams,
): Promise<string | Failure | { page: "invalid_state" | "other_browser" }> {
  const state = query.get("state") ?? "";
  const seed = /^[0-9A-Z]{26}(?=\.)/.exec(state)?.[0];
  const progress = seed && !visitor.passive ? await progressById(rt.db, `passwordless_session_${seed}`) : null;
  // Each provider has a callback of its own, so that one's code is never sent to another.
  if (!seed || progress?.attempt.providerId !== provider.id) return { page: "invalid_state" };
  const { attempt, facts } = progress;
  const checks = checksOf(rt, seed, visitor.browserId, attempt.secretId);
  if (attempt.way !== "provider" || !sameSecret(state, checks.state)) return { page: "invalid_state" };
  if (attempt.browserHash !== visitor.browserHash) {
    await recordVisit(rt.db, attempt, { ...visitor, kind: "other_browser" });
    return { page: "other_browser" };
  }
  const isFirst =
    statusAt(attempt, facts.now) === "pending" &&
    (await claimKey(rt.db, `provider_answer ${attempt.id}`, FIRST_VISIT_SECONDS));
  return isFirst ? finish(rt, visitor, { provider, attempt, checks, query }) : comeAgain(rt, visitor, attempt.id);
}
