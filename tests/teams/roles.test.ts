import { expect, test } from "vitest";
import { directoryOf } from "../support/directory";
import { sharedStack } from "../support/stack";
import { claimsOf } from "../support/teams";

const stack = await sharedStack();
const { workos, exchange, codeFor, sql } = stack;
const { organization, inConsole, member, refresh } = await directoryOf(stack);
for (const slug of ["posts:read", "posts:write", "billing:pay"]) await inConsole("definePermission", { slug });
const defineRole = (slug, permissions, more) => inConsole("defineRole", { slug, name: slug, permissions, ...more });

/** A member who is signed in, and whose `claims` are those of a refreshed token. */
async function signedInMember(roleSlugs) {
  const membership = await member((await organization()).id);
  if (roleSlugs) await workos.userManagement.updateOrganizationMembership(membership.id, { roleSlugs });
  let tokens = (await exchange(await codeFor(membership.email))).body;
  async function claims() {
    tokens = (await refresh(tokens.refresh_token)).body;
    return claimsOf(tokens);
  }
  return { ...membership, first: claimsOf(tokens), claims };
}

test("a token carries its role's permissions, and each change shows at the next refresh", async () => {
  await defineRole("writer", "posts:write");
  const { id, first, claims } = await signedInMember();
  expect(first).toMatchObject({ role: "member", permissions: [] });
  await inConsole("setMemberRole", { id, roles: "writer" });
  expect(await claims()).toMatchObject({ role: "writer", permissions: ["posts:write"] });
  await defineRole("writer", "posts:read", { replace: "yes" });
  expect((await claims()).permissions).toEqual(["posts:read"]);
  await inConsole("removeRole", { id: (await workos.authorization.getEnvironmentRole("writer")).id });
  expect(await claims()).toMatchObject({ role: "member", permissions: [] });
});

test("several roles add up, a slug that was never defined adds nothing, and a deleted permission goes", async () => {
  await defineRole("reader", "posts:read");
  await defineRole("payer", "billing:pay");
  const { first, claims } = await signedInMember(["legacy", "reader", "payer"]);
  expect(first).toMatchObject({ roles: ["legacy", "reader", "payer"], permissions: ["billing:pay", "posts:read"] });
  await inConsole("removePermission", { id: (await workos.authorization.getPermission("billing:pay")).id });
  expect((await claims()).permissions).toEqual(["posts:read"]);
});

test("an organization's own role replaces the shared one there, and nowhere else", async () => {
  await defineRole("lead", "posts:read");
  const [inside, outside] = [await signedInMember(["lead"]), await signedInMember(["lead"])];
  await defineRole("lead", "posts:write", { organizationId: inside.organizationId });
  expect([(await inside.claims()).permissions, (await outside.claims()).permissions]).toEqual([
    ["posts:write"],
    ["posts:read"],
  ]);
});

test("the default role's permissions reach members, and nobody without an organization", async () => {
  await defineRole("member", "posts:read", { replace: "yes" });
  expect((await signedInMember()).first.permissions).toEqual(["posts:read"]);
  expect(claimsOf((await exchange(await codeFor())).body).permissions ?? []).toEqual([]);
});

test("a bad slug is refused, and adding a role twice does not overwrite it", async () => {
  await defineRole("twice", "posts:read");
  await expect(defineRole("twice", "posts:write")).rejects.toThrow("changed nothing");
  await expect(defineRole("Not a slug", "posts:read")).rejects.toThrow("changed nothing");
  expect(await sql("select permissions from roles where slug in ('twice', 'Not a slug')")).toEqual([
    { permissions: ["posts:read"] },
  ]);
});
