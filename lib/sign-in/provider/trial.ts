// An admin's trial sign-in. It shows what the provider says, and stores nothing.
import { refusalOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import type { ProviderProblem, Refusal } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken, sameSecret } from "@/lib/base/secrets/tokens";
import { oneLine } from "@/lib/base/text";
import type { ProviderDetails } from "@/lib/directory/providers/providers";
import { readClaims } from "./claims";
import { caught, Problem } from "./problem";
import { authorizationUrl, type Checks, type Claims, checksOf, claimsFrom } from "./protocol";

export interface Trial {
  providerId: string;
  claims: [name: string, value: string][];
  problem?: { code: ProviderProblem; detail: string };
  /** `vouched` is false if a preset would have led to a mail. */
  person?: { email: string; vouched: boolean; roles: string[] | null; refusal: Refusal | null };
}

const PREFIX = "trial-";
/** The result travels in a URL, and proxies allow about 8 KB for one. */
const MOST_CLAIM_CHARACTERS = 3500;

export function isTrial(query: URLSearchParams): boolean {
  return query.get("state")?.startsWith(PREFIX) ?? false;
}

function trialChecks(rt: Runtime, { id }: ProviderDetails, seed: string, visitor: Visitor): Checks {
  return checksOf(rt, seed, `${visitor.browserId} ${id}`);
}

/** Long values are cut short, the longest first. */
function shown(claims: Claims): Trial["claims"] {
  const all = Object.entries(claims)
    .slice(0, 60)
    .filter(([name]) => name !== "nonce");
  for (let longest = 1200; ; longest = Math.floor(longest * 0.7)) {
    const cut = all.map(([name, value]): [string, string] => {
      const text = typeof value === "string" ? value : JSON.stringify(value);
      return [oneLine(name, Math.min(80, longest)), oneLine(text, longest) + (text.length > longest ? "…" : "")];
    });
    if (Buffer.byteLength(JSON.stringify(cut)) <= MOST_CLAIM_CHARACTERS) return cut;
  }
}

async function resultPath(rt: Runtime, trial: Trial): Promise<string> {
  return `/admin/providers/${trial.providerId}?trial=${await rt.keyring.seal("provider-trial", JSON.stringify(trial))}`;
}

function failed({ id }: ProviderDetails, { code, detail }: Problem, claims: Trial["claims"] = []): Trial {
  return { providerId: id, claims, problem: { code, detail: oneLine(detail, 600) } };
}

/** The caller has checked that the visitor is an admin. Returns where to go. */
export async function startTrial(rt: Runtime, visitor: Visitor, provider: ProviderDetails): Promise<string> {
  const checks = trialChecks(rt, provider, PREFIX + randomToken().slice(0, 16), visitor);
  const location = await caught(authorizationUrl(rt, provider, checks, {}));
  return location instanceof Problem ? resultPath(rt, failed(provider, location)) : location;
}

/** The caller has checked that the visitor is an admin. Null if the `state` is not ours. */
export async function finishTrial(
  rt: Runtime,
  visitor: Visitor,
  provider: ProviderDetails,
  query: URLSearchParams,
): Promise<string | null> {
  const state = query.get("state") ?? "";
  const checks = trialChecks(rt, provider, state.split(".")[0] ?? "", visitor);
  if (!sameSecret(state, checks.state)) return null;
  const claims = await caught(claimsFrom(rt, provider, checks, query));
  if (claims instanceof Problem) return resultPath(rt, failed(provider, claims));
  const claimed = await caught(readClaims(rt.db, provider, claims));
  if (claimed instanceof Problem) return resultPath(rt, failed(provider, claimed, shown(claims)));
  const { email, vouched } = claimed;
  const { facts } = await chooseConnection(rt.db, email, { organizationId: provider.organizationId });
  const refusal = refusalOf(rt.settings, { ...facts, usedProvider: provider }, vouched ? "provider" : "mailbox");
  const person = { email, vouched: vouched !== null, roles: vouched?.roles ?? null, refusal };
  return resultPath(rt, { providerId: provider.id, claims: shown(claims), person });
}

export async function openTrial(rt: Runtime, sealed: string, providerId: string): Promise<Trial | null> {
  const trial = JSON.parse((await rt.keyring.open("provider-trial", sealed)) ?? "null") as Trial | null;
  return trial?.providerId === providerId ? trial : null;
}
