// An invitation's page leads to an ordinary sign-in. It neither shows the address nor acts on a click, so a scanner that
// opens it cannot become the browser that asked.

import { canonicalEmail } from "@/lib/base/addresses/email";
import { homeOf } from "@/lib/base/addresses/redirect-uri";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { typedAddressRule } from "@/lib/base/limits/rules";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { resolveRedirectUri } from "@/lib/directory/instance/redirect-uris";
import { invitationByToken } from "@/lib/directory/invitations/read";
import { noteInvitationVisit } from "@/lib/directory/invitations/steps";
import type { AuthorizationRequest } from "@/lib/sign-in/requests/hosted-request";
import type { FormRequest } from "./ask-by-form";
import { scannerReason } from "./scanner";

/** Notes the visit for admins, and changes nothing else. */
export async function openInvitation(rt: Runtime, token: string, visitor: Visitor): Promise<InvitationDetails | null> {
  const invitation = await invitationByToken(rt.db, token);
  const { ip, userAgent } = visitor;
  if (invitation)
    await noteInvitationVisit(rt, invitation.id, {
      kind: "visit",
      detail: invitation.state,
      ip,
      userAgent,
      scannerReason: scannerReason(visitor),
    });
  return invitation;
}

/** Where an invitation that no app's request came with leads: to the default redirect URI, as a link from the API does. */
async function defaultRequest(rt: Runtime): Promise<AuthorizationRequest | null> {
  const redirectUri = await resolveRedirectUri(rt, undefined);
  if (isFailure(redirectUri) || redirectUri === rt.settings.callbackUrl) return null;
  return { redirectUri, state: null, codeChallenge: null, organizationId: null, connectionId: null, loginHint: null };
}

/** Turns what was sent on an invitation's page into a request for the invited address, into its organization. */
export async function requestOfInvitation(
  rt: Runtime,
  visitor: Visitor,
  token: string,
  request: FormRequest,
): Promise<FormRequest | Failure> {
  const invitation = await invitationByToken(rt.db, token);
  if (invitation?.state !== "pending") return fail("invitation_invalid", { say: "invitation.askAgain" });
  const { id, email, organizationId } = invitation;
  const { ip, userAgent } = visitor;
  const limited = await enforceLimits(rt, [typedAddressRule(rt.settings, id, email, ip)], ip);
  if (limited) return limited;
  if (canonicalEmail(request.email) !== email) {
    await noteInvitationVisit(rt, id, { kind: "wrong_address", ip, userAgent, scannerReason: scannerReason(visitor) });
    return fail("invitation_cannot_be_used_for_email", { field: "email", say: "invitation.wrongAddress" });
  }
  const hosted = request.hosted ?? (await defaultRequest(rt));
  const elsewhere = hosted && organizationId && hosted.organizationId !== organizationId;
  return {
    email,
    locale: request.locale,
    organizationId,
    hosted: elsewhere ? { ...hosted, organizationId, connectionId: null } : hosted,
  };
}

/** Where someone whose invitation is over can sign in: at the app that it would have led to, or here. */
export async function signInUrlFor(rt: Runtime): Promise<string> {
  return homeOf((await defaultRequest(rt))?.redirectUri) ?? "/login";
}
