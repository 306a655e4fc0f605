// Sends a browser to a provider.
import type { Chosen } from "@/lib/admission/choose-connection";
import type { Attempt } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { ulidOf } from "@/lib/base/ids";
import { unmailedRules } from "@/lib/base/limits/rules";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { ProviderDetails } from "@/lib/directory/providers/providers";
import { refuseAttempt } from "@/lib/sign-in/attempts/stop";
import { noteStep } from "@/lib/sign-in/attempts/timeline";
import { startUnmailed } from "@/lib/sign-in/attempts/unmailed";
import { oldestLoginFor } from "@/lib/sign-in/requests/app-request";
import { attemptFieldsOf, chooseForLogin, type LoginRequest } from "@/lib/sign-in/requests/login-request";
import { caught, Problem } from "./problem";
import { authorizationUrl, checksOf } from "./protocol";

/** Time to find a password and a second factor. */
const LIFETIME_SECONDS = 1800;

export function problemPath({ id }: Pick<Attempt, "id">): string {
  return `/login/provider/${id}`;
}

/** Records why, and returns the page that tells the person. */
export async function refuseFor(rt: Runtime, attempt: Attempt, problem: Problem): Promise<string> {
  await noteStep(rt.db, attempt.id, "provider_answered", problem.detail);
  await refuseAttempt(rt, attempt, problem.code, attempt.ip);
  return problemPath(attempt);
}

/** An app's wish for a recent login is the provider's to meet. `max_age` makes it say when the login was. */
function parametersFor(
  { kind }: ProviderDetails,
  { forApp }: LoginRequest,
  { hint, choose }: StartOptions,
): Record<string, string> {
  const request = forApp?.request;
  const oldest = request ? oldestLoginFor(request) : null;
  // Google has no prompt=login, and not every other provider has select_account.
  const isGoogle = kind.startsWith("google");
  const again = request?.prompts.includes("login") || choose;
  const chooses =
    isGoogle || (choose && (kind === "entra" || kind === "microsoft") && !request?.prompts.includes("login"));
  return {
    ...(hint && { login_hint: hint }),
    ...(again && { prompt: chooses ? "select_account" : "login" }),
    ...(request && oldest !== null && { max_age: String((request.askedAt - oldest) / 1000) }),
  };
}

export interface StartOptions {
  /** The address that was typed or suggested, if any. */
  hint: string | null;
  chosen?: Chosen;
  /** The last try came back with the wrong account. */
  choose?: boolean;
}

export interface Started {
  /** At the provider, or the page that says why not. */
  location: string;
  reached: boolean;
}

export async function startAtProvider(
  rt: Runtime,
  visitor: Visitor,
  provider: ProviderDetails,
  request: LoginRequest,
  options: StartOptions,
): Promise<Started | Failure> {
  const { browserId, browserHash, ip, userAgent } = visitor;
  if (visitor.refusesCookies) return fail("invalid_request", { say: "form.cookies" });
  const limited = await enforceLimits(rt, unmailedRules(rt.settings, ip), ip);
  if (limited) return limited;

  const { facts } = options.chosen ?? (await chooseForLogin(rt, options.hint ?? "", request, browserHash));
  const fields = { ...(await attemptFieldsOf(rt, request)), providerId: provider.id, browserHash, ip, userAgent };
  const attempt = await startUnmailed(rt, facts, { ...fields, way: "provider" }, LIFETIME_SECONDS);
  const checks = checksOf(rt, ulidOf(attempt.id), browserId);
  const location = await caught(authorizationUrl(rt, provider, checks, parametersFor(provider, request, options)));
  if (location instanceof Problem) return { location: await refuseFor(rt, attempt, location), reached: false };
  await noteStep(rt.db, attempt.id, "provider_asked", provider.label);
  return { location, reached: true };
}
