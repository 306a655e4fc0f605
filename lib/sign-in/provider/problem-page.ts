// What a person is told when a provider has not signed them in, and their ways on.
import type { Attempt } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { findProvider, providerPath } from "@/lib/directory/providers/providers";
import { ownProgress } from "@/lib/sign-in/email/waiting";
import { appRequestOf } from "@/lib/sign-in/requests/app-request";
import { loginPathFor } from "@/lib/sign-in/requests/hosted-request";

export type ProblemKind =
  "cancelled" | "unreachable" | "setUp" | "account" | "unverified" | "tied" | "refused" | "over";

const KINDS: Partial<Record<NonNullable<Attempt["reason"]>, ProblemKind>> = {
  provider_cancelled: "cancelled",
  provider_unreachable: "unreachable",
  provider_error: "setUp",
  provider_wrong_secret: "setUp",
  provider_expired_secret: "setUp",
  provider_clock: "setUp",
  provider_bad_token: "setUp",
  provider_stale_login: "setUp",
  provider_unavailable: "setUp",
  provider_no_email: "unverified",
  provider_unverified_email: "unverified",
  provider_other_domain: "account",
  provider_other_account: "tied",
};

export interface ProblemView {
  attempt: Attempt;
  kind: ProblemKind;
  label: string;
  /** To the provider again. */
  retryPath: string;
  loginPath: string;
  /** Null where a mail would not sign them in. */
  mailPath: string | null;
}

function withQuery(path: string, query: string): string {
  return `${path}${path.includes("?") ? "&" : "?"}${query}`;
}

/** Null unless this browser made the attempt. */
export async function loadProblemPage(rt: Runtime, id: string, visitor: Visitor): Promise<ProblemView | null> {
  const progress = await ownProgress(rt, id, visitor);
  const provider =
    progress?.attempt.way === "provider" && (await findProvider(rt.db, progress.attempt.providerId ?? ""));
  if (!progress || !provider) return null;
  const { attempt, facts } = progress;
  const kind = attempt.status === "refused" && attempt.reason ? (KINDS[attempt.reason] ?? "refused") : "over";

  const loginPath = await loginPathFor(rt, attempt, await appRequestOf(rt, attempt));
  const query = new URLSearchParams(loginPath.split("?")[1]);
  if (attempt.source === "form" && attempt.formOrganizationId) query.set("organization", attempt.formOrganizationId);
  // The provider would otherwise answer at once, with the same account.
  if (["account", "unverified", "tied", "refused"].includes(kind)) query.set("choose", "1");
  const mailHelps = kind !== "refused" && !(attempt.email ? facts.provider?.required : provider.required);
  return {
    ...{ attempt, kind, loginPath, label: provider.label },
    retryPath: `${providerPath(provider.name, "start")}?${query}`,
    mailPath: mailHelps ? withQuery(loginPath, attempt.email ? `by=mail&edit=${attempt.id}` : "by=mail") : null,
  };
}
