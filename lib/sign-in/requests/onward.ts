// A login or waiting page can carry on without a sign-in of its own, once the browser has signed in on another page.

import type { Decision } from "@/lib/admission/admission";
import { lastProvedAt } from "@/lib/admission/proofs";
import type { Attempt } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { decideEntry, decideOn, identifyCookie, identifyCookieFor } from "@/lib/sessions/admitted";
import type { Identity } from "@/lib/sessions/read";
import type { OpenedRequest } from "./app-request";
import { destinationOf } from "./destination";

/** Where a page's sign-in would lead. */
export interface Onward {
  destination: string;
  /** Set for an organization's own login page. */
  organizationId?: string | null | undefined;
  appId?: string | undefined;
}

/** Null if the app has asked for a new sign-in, which no other may replace. */
export function onwardToApp({ app, request }: OpenedRequest, destination: string): Onward | null {
  return request.prompts.includes("login") || request.maxAge !== null ? null : { destination, appId: app.id };
}

export interface PresentSignIn {
  email: string;
  /** When the browser last signed in, in milliseconds since 1970. */
  at: number;
  /** What would become of the browser at the destination. A `step_up` would only be sent back to sign in. */
  outcome: Decision["outcome"];
}

function outcomeOf(
  rt: Runtime,
  identity: Identity,
  { destination, organizationId, appId }: Onward,
): Decision["outcome"] {
  if (!appId && organizationId && identity.session.organizationId !== organizationId) return "step_up";
  const { outcome, reason } = appId
    ? decideEntry(rt, identity, appId)
    : decideOn(rt, identity, destination.startsWith("/admin") ? "open_console" : "stay_in");
  // The destination asks for the passkey itself.
  return reason === "passkey_required" ? "allow" : outcome;
}

export async function presentSignIn(
  rt: Runtime,
  { sessionCookie }: Visitor,
  onward: Onward,
): Promise<PresentSignIn | null> {
  const identity = await (onward.appId
    ? identifyCookieFor(rt, sessionCookie, onward.appId)
    : identifyCookie(rt, sessionCookie));
  return (
    identity && {
      email: identity.user.email,
      at: lastProvedAt(identity.session),
      outcome: outcomeOf(rt, identity, onward),
    }
  );
}

/** For a page to offer as "Continue as…". */
export interface ContinueAs {
  email: string;
  destination: string;
}

export function continueAs(present: PresentSignIn | null, { destination }: Onward): ContinueAs | null {
  return present?.outcome === "allow" ? { email: present.email, destination } : null;
}

export const RESUME_PATH = "/auth/resume";

/** What a page's script asks whenever the page is shown again. `since` is the sign-in that the page already knew of. */
export function resumePath(since: number, about: Record<string, string | null | undefined>): string {
  const given = Object.entries(about).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return `${RESUME_PATH}?${new URLSearchParams([...given, ["since", String(since)]])}`;
}

/** Null for a sign-in on the WorkOS hosted page, which is always a new one. `opened` is the attempt's `appRequestOf`. */
export function onwardOfAttempt(attempt: Attempt, opened: OpenedRequest | null): Onward | null {
  const destination = destinationOf(attempt);
  if (attempt.source !== "form") return null;
  if (!attempt.appId) return { destination, organizationId: attempt.formOrganizationId };
  return opened && onwardToApp(opened, destination);
}
