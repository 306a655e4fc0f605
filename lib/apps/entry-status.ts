// What a browser's cookie is worth to an app's request. Nothing here changes anything.

import { joinableOrganizations } from "@/lib/admission/audience";
import { loggedInAt, type Purpose, provedAt, purposeOfApp } from "@/lib/admission/proofs";
import { organizationOfWay } from "@/lib/admission/ways-in";
import { isLocalUri } from "@/lib/base/addresses/app-uri";
import type { App } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { decideEntry, identifyCookieFor } from "@/lib/sessions/admitted";
import type { Choice } from "@/lib/sessions/choose-organization";
import type { Identity } from "@/lib/sessions/read";
import type { OpenedRequest } from "@/lib/sign-in/requests/app-request";
import { oldestLoginFor } from "@/lib/sign-in/requests/app-request";

export type EntryStatus =
  | { kind: "sign_in" | "passkey" | "app_off" | "someone_else" }
  | { kind: "outside"; identity: Identity }
  /** The person is outside the audience, but these organizations in it would admit them. */
  | { kind: "join"; identity: Identity; organizations: Choice[] }
  | { kind: "ask" | "admitted"; identity: Identity; authTime: Date };

/** A confidential app proves itself by its secret, and a web app by its domain. Any local program can pose as the rest. */
function needsConsent({ app, request }: OpenedRequest): boolean {
  return request.prompts.includes("consent") || (app.kind === "public" && isLocalUri(request.redirectUri));
}

async function statusOfOutsider(rt: Runtime, app: App, identity: Identity): Promise<EntryStatus> {
  const joinable = await joinableOrganizations(rt, rt.db, identity.user.email, app);
  const organizations = joinable.flatMap((facts) => organizationOfWay({ facts }) ?? []);
  return organizations.length > 0 ? { kind: "join", identity, organizations } : { kind: "outside", identity };
}

export async function entryStatusOf(rt: Runtime, visitor: Visitor, opened: OpenedRequest): Promise<EntryStatus> {
  const { app, request } = opened;
  if (!app.enabled) return { kind: "app_off" };
  const identity = await identifyCookieFor(rt, visitor.sessionCookie, app.id);
  if (!identity) return { kind: "sign_in" };
  const { reason } = decideEntry(rt, identity, app.id);
  if (reason === "app_off") return { kind: "app_off" };
  // A later sign-in with a weaker proof does not make the session any fresher for an app.
  const judged = { ...identity, rules: rt.settings };
  const proved = provedAt(judged, "apps");
  if (!proved || (reason && reason !== "not_in_audience" && reason !== "passkey_required")) return { kind: "sign_in" };

  const oldest = oldestLoginFor(request);
  const isRecent = (purpose: Purpose): boolean =>
    oldest === null || (loggedInAt(judged, purpose)?.getTime() ?? 0) > oldest;
  const signedInForIt = request.askedAt < proved.getTime();
  if (!isRecent("apps")) return { kind: "sign_in" };
  if (request.userId && request.userId !== identity.user.id)
    return { kind: signedInForIt ? "someone_else" : "sign_in" };
  if (reason === "not_in_audience") return statusOfOutsider(rt, app, identity);
  const purpose = purposeOfApp(identity.facts);
  if (reason || !isRecent(purpose)) return { kind: "passkey" };

  const choosing = request.prompts.includes("select_account") && !signedInForIt;
  const authTime = loggedInAt(judged, purpose) ?? proved;
  return { kind: choosing || needsConsent(opened) ? "ask" : "admitted", identity, authTime };
}
