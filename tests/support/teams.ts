// Inviting people and leading them in, on a running stack.
import { decodeJwt } from "jose";
import type { Answer, Client } from "./client";
import { codeIn } from "./directory";
import { APP_CALLBACK, CLIENT_ID } from "./postern";
import { newAddress, type Stack } from "./stack";

export const INVITATIONS = "/user_management/invitations";

export function teamsOf({ workos, smtp, client, exchange, api, sql }: Stack) {
  const users = workos.userManagement;

  /** Also takes its mail, so that the address's next one is a sign-in's. */
  async function invite(organizationId?: string, options: { email?: string; roleSlug?: string } = {}) {
    const invitation = await users.sendInvitation({ email: newAddress(), organizationId, ...options });
    return { ...invitation, mail: await smtp.next(invitation.email) };
  }

  /** Without the host, which the SDK knows by another name. */
  function authorizeUrl(options = {}): string {
    const { pathname, search } = new URL(
      users.getAuthorizationUrl({ clientId: CLIENT_ID, provider: "authkit", redirectUri: APP_CALLBACK, ...options }),
    );
    return pathname + search;
  }

  /** Goes from `url` to a form, sends it, and opens the mail's link. Returns where that ends. */
  async function confirmFrom(url: string, email: string, browser: Client = client()) {
    await browser.action((await browser.follow(url)).url ?? "", { email });
    return browser.follow((await smtp.next(email)).link) as Promise<Answer & { url: string }>;
  }

  async function tokensFrom(url: string, email: string) {
    return (await exchange(codeIn(await confirmFrom(url, email)))).body;
  }

  async function membershipsOf(organizationId: string): Promise<{ id: string; status: string; role: object }[]> {
    const query = `organization_id=${organizationId}&statuses=active,inactive,pending`;
    return (await api("GET", `/user_management/organization_memberships?${query}`)).body.data;
  }

  return {
    invite,
    authorizeUrl,
    confirmFrom,
    tokensFrom,
    membershipsOf,
    stateOf: async ({ id }: { id: string }) => (await users.getInvitation(id)).state,
    lapse: ({ id }: { id: string }) => sql("update invitations set expires_at = now() where id = $1", id),
  };
}

export const claimsOf = ({ access_token }: { access_token: string }) => decodeJwt(access_token);
