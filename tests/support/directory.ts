// Sets up organizations and people on a running stack, by the API and the console as an admin would.

import { expect } from "vitest";
import { actOrFail } from "./actions";
import type { Answer, Client } from "./client";
import { ADMIN, CLIENT_ID } from "./postern";
import { newAddress, type Stack } from "./stack";

interface ConnectionSettings {
  audience?: "members" | "domains" | "anyone";
  confirmation?: "email" | "button";
  active?: boolean;
}

export interface TestOrganization {
  id: string;
  domain: string;
  connection: string;
  /** Its JSON sign-in route. */
  path: string;
}

let organizations = 0;

export async function directoryOf(stack: Stack) {
  const { workos, sql, client, signIn, smtp, sessionOf, exchange } = stack;
  const admin = await signIn(ADMIN);
  const inConsole = (name: string, fields?: Record<string, string>): Promise<Answer> =>
    actOrFail(stack, admin, name, fields);

  /** Without `id`, adds one. Returns the id. */
  async function saveConnection(
    organizationId: string,
    id: string | null,
    settings: ConnectionSettings = {},
  ): Promise<string> {
    const { audience = "domains", confirmation = "email", active = true } = settings;
    const fields = { organizationId, name: "Test", lifetimeSeconds: "600", audience, confirmation };
    await inConsole("saveConnection", { ...fields, ...(id && { id }), ...(active && { active: "on" }) });
    return id ?? (await sql("select max(id) from connections where organization_id = $1", organizationId))[0].max;
  }

  /** With a verified domain of its own, and a pending one at `pending.<domain>`. */
  async function organization(settings?: ConnectionSettings): Promise<TestOrganization> {
    const domain = `org${++organizations}.example`;
    const domain_data = [
      { domain, state: "verified" },
      { domain: `pending.${domain}`, state: "pending" },
    ];
    const { id } = (await stack.api("POST", "/organizations", { name: domain, domain_data })).body;
    const [{ id: connection }] = await sql("select id from connections where organization_id = $1", id);
    if (settings) await saveConnection(id, connection, settings);
    return { id, domain, connection, path: `/auth/passwordless/${id}` };
  }

  async function userId(email: string): Promise<string> {
    const [found] = (await workos.userManagement.listUsers({ email })).data;
    return (found ?? (await workos.userManagement.createUser({ email }))).id;
  }

  async function member(organizationId: string, email = newAddress()) {
    const membership = { userId: await userId(email), organizationId };
    return { email, ...(await workos.userManagement.createOrganizationMembership(membership)) };
  }

  /** Why a request on the JSON form is refused, or else the connection that it gets. */
  async function outcome(path: string, email: string): Promise<string> {
    expect((await client().json(path, { email })).body).toEqual({ success: true, message: expect.any(String) });
    const { reason, connection_id } = await sessionOf(email);
    if (!reason) await smtp.next(email);
    return reason ?? connection_id;
  }

  /** Goes through /user_management/authorize and sends its form. Returns the attempt's id. */
  async function askHosted(browser: Client, email: string, query: Record<string, string>): Promise<string> {
    const all = new URLSearchParams({ client_id: CLIENT_ID, response_type: "code", provider: "authkit", ...query });
    const { location } = await browser.request(`/user_management/authorize?${all}`);
    await browser.action(location ?? "", { email });
    return (await sessionOf(email)).id;
  }

  const refresh = (refresh_token: string, organization_id?: string): Promise<Answer> =>
    exchange(undefined, {}, { grant_type: "refresh_token", refresh_token, organization_id });

  const magicAuth = (email: string, code: string, ip_address?: string): Promise<Answer> =>
    exchange(code, {}, { grant_type: "urn:workos:oauth:grant-type:magic-auth:code", email, ip_address });

  return { admin, inConsole, saveConnection, organization, userId, member, outcome, askHosted, refresh, magicAuth };
}

export const codeIn = ({ location }: Answer): string | null =>
  new URL(location ?? "http://none").searchParams.get("code");

export async function organizationOf(browser: Client): Promise<string | null | undefined> {
  return (await browser.request("/auth/session")).body.organization_id;
}
