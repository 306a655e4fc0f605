import * as z from "zod";
import { deleteUser } from "@/lib/accounts/delete-user";
import { setBlocked, updateUser } from "@/lib/accounts/update-user";
import { invalidField, isFailure, notFound } from "@/lib/base/failure";
import { CONNECTION_TYPES } from "@/lib/base/wire/methods";
import * as wire from "@/lib/base/wire/schemas";
import { serializeSession, serializeUser } from "@/lib/base/wire/serialize";
import { identitiesOf } from "@/lib/directory/providers/identities";
import { isPreset } from "@/lib/directory/providers/providers";
import { createUser, getUser, getUserByExternalId, listUsers, type UserChanges } from "@/lib/directory/users/users";
import { endDevice } from "@/lib/sessions/devices";
import { listUserSessions } from "@/lib/sessions/read";
import { issueAccountLink } from "@/lib/workos/account-link";
import * as field from "../fields";
import { found, noContent, type Operation, operation, sent } from "./operation";

const refused = field.unsupported("Postern has no passwords. Send the user without one.");
const aboutHash = field.ignored("it describes password_hash, which is refused.");

const UserFields = z.object({
  email: field.optional(field.email),
  email_verified: field.optional(z.boolean()),
  first_name: field.optional(field.name),
  last_name: field.optional(field.name),
  name: field.optional(field.name),
  locale: field.clearable(z.string().max(35)),
  external_id: field.clearable(field.externalId),
  metadata: field.metadata,
  password: refused,
  password_hash: refused,
  password_hash_type: aboutHash,
  password_salt_position: aboutHash,
});

const forRadar = field.ignored("it is for Radar, which Postern does not have.");
const NewUser = UserFields.extend({
  email: field.email,
  ip_address: forRadar,
  user_agent: forRadar,
  signals_id: forRadar,
});

function changesFrom(body: z.infer<typeof UserFields>): UserChanges {
  const { email, name, locale, metadata } = body;
  const renamed = {
    emailVerified: body.email_verified,
    firstName: body.first_name,
    lastName: body.last_name,
    externalId: body.external_id,
  };
  return { email, name, locale, metadata, ...renamed };
}

const UserQuery = field.paging.extend({
  email: field.email.optional(),
  organization_id: field.id.optional(),
  organization: field.id.optional().describe("The older name of organization_id."),
});

const USERS = "/user_management/users";

export const userOperations: Operation[] = [
  operation(
    {
      method: "post",
      path: USERS,
      summary: "Create a user",
      body: NewUser,
      response: wire.User,
      status: 201,
    },
    async ({ rt, actor, body }) => {
      const user = await createUser(rt, actor, { ...changesFrom(body), email: body.email });
      const taken =
        isFailure(user) && (user.code === "email_not_available" || user.code === "external_id_already_used");
      return taken ? { ...user, code: "user_creation_error" as const, cause: user.code } : sent(user, serializeUser);
    },
  ),
  operation(
    {
      method: "get",
      path: USERS,
      summary: "List users",
      query: UserQuery,
      response: field.listOf(wire.User),
    },
    async ({ rt, query }) => {
      const { email, organization, organization_id: organizationId = organization } = query;
      if (organization && organization !== organizationId)
        return invalidField("organization", "organization and organization_id name different organizations.");
      return field.serializePage(await listUsers(rt.db, { email, organizationId }, query), serializeUser);
    },
  ),
  operation(
    { method: "get", path: `${USERS}/external_id/:id`, summary: "Get a user by external id", response: wire.User },
    async ({ rt, id }) => found(await getUserByExternalId(rt.db, id), "User", id, serializeUser),
  ),
  operation({ method: "get", path: `${USERS}/:id`, summary: "Get a user", response: wire.User }, async ({ rt, id }) =>
    found(await getUser(rt.db, id), "User", id, serializeUser),
  ),
  operation(
    { method: "put", path: `${USERS}/:id`, summary: "Update a user", body: UserFields, response: wire.User },
    async ({ rt, actor, id, body }) => sent(await updateUser(rt, actor, id, changesFrom(body)), serializeUser),
  ),
  operation(
    { method: "delete", path: `${USERS}/:id`, summary: "Delete a user and their personal data", status: 204 },
    async ({ rt, actor, id }) => sent(await deleteUser(rt, actor, id), noContent),
  ),
  ...(["block", "unblock"] as const).map((verb) =>
    operation(
      {
        method: "post",
        path: `${USERS}/:id/${verb}`,
        summary: verb === "block" ? "Block a user, and end their sessions" : "Unblock a user",
        response: wire.User,
      },
      async ({ rt, actor, id }) => sent(await setBlocked(rt, actor, id, verb === "block"), serializeUser),
    ),
  ),
  operation(
    {
      method: "post",
      path: `${USERS}/:id/account_link`,
      summary: "Make a link to a user's account page, or to an organization's members page",
      body: z.object({ organization_id: field.optional(field.id), return_url: field.optional(z.string().max(512)) }),
      response: z.object({ url: z.string(), expires_at: z.iso.datetime() }),
      status: 201,
    },
    async ({ rt, id, body }) =>
      sent(await issueAccountLink(rt, id, body.organization_id, body.return_url), ({ url, expiresAt }) => ({
        url,
        expires_at: expiresAt.toISOString(),
      })),
  ),
  operation(
    {
      method: "get",
      path: `${USERS}/:id/sessions`,
      summary: "List a user's sessions",
      query: field.paging,
      response: field.listOf(wire.Session),
    },
    async ({ rt, id, query }) => {
      if (!(await getUser(rt.db, id))) return notFound("User", id);
      return field.serializePage(await listUserSessions(rt.db, id, query), (session) =>
        serializeSession(session, session.live),
      );
    },
  ),
  operation(
    {
      method: "get",
      path: `${USERS}/:id/identities`,
      summary: "List a user's Google and Microsoft accounts",
      response: z.array(wire.Identity),
    },
    async ({ rt, id }) => {
      if (!(await getUser(rt.db, id))) return notFound("User", id);
      return (await identitiesOf(rt.db, id)).flatMap(({ kind, subject }) =>
        isPreset(kind) ? { idp_id: subject, type: "OAuth" as const, provider: CONNECTION_TYPES[kind] } : [],
      );
    },
  ),
  operation(
    {
      method: "post",
      path: "/user_management/sessions/revoke",
      summary: "Revoke a user session",
      body: z.object({ session_id: field.id }),
      response: field.Empty,
    },
    async ({ rt, actor, body }) => sent(await endDevice(rt, actor, body.session_id), () => ({})),
  ),
];
