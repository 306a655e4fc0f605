import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { codeIn, directoryOf } from "../support/directory";
import { APP_CALLBACK, CLIENT_ID } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, smtp, workos, exchange, api } = stack;
const { userManagement: users } = workos;
const { organization, inConsole, member, refresh } = await directoryOf(stack);

test("an invitation leads past a members-only rule to the app, with its role and that role's permissions", async () => {
  await inConsole("definePermission", { slug: "posts:write" });
  await inConsole("defineRole", { slug: "editor", name: "Editor", permissions: "posts:write" });
  const [{ id: organizationId }, email, browser] = [
    await organization({ audience: "members" }),
    newAddress(),
    client(),
  ];
  const invitation = await users.sendInvitation({ email, organizationId, roleSlug: "editor" });
  expect((await smtp.next(email)).text).toContain(invitation.acceptInvitationUrl);

  expect((await browser.request(invitation.acceptInvitationUrl)).text).not.toContain(email);
  await browser.action(invitation.acceptInvitationUrl, { email });
  const back = await browser.request((await smtp.next(email)).link);
  expect(back.location.split("?")[0]).toBe(APP_CALLBACK);
  const { access_token, refresh_token, user } = (await exchange(codeIn(back))).body;
  expect(decodeJwt(access_token)).toMatchObject({
    org_id: organizationId,
    role: "editor",
    permissions: ["posts:write"],
  });
  expect(await users.getInvitation(invitation.id)).toMatchObject({ state: "accepted", acceptedUserId: user.id });

  await inConsole("defineRole", { slug: "editor", name: "Editor", replace: "yes" });
  expect(decodeJwt((await refresh(refresh_token)).body.access_token).permissions).toEqual([]);
});

test("hosted sign-in gives a member their only organization, and asks among several", async () => {
  const [first, second] = [await organization(), await organization()];
  const { email } = await member(first.id);
  async function confirm(browser) {
    const start = users.getAuthorizationUrl({ clientId: CLIENT_ID, provider: "authkit", redirectUri: APP_CALLBACK });
    await browser.action((await browser.request(start)).location, { email });
    return browser.follow((await smtp.next(email)).link);
  }
  expect((await exchange(codeIn(await confirm(client())))).body.organization_id).toBe(first.id);

  await member(second.id, email);
  const browser = client();
  const question = await confirm(browser);
  expect([question.status, question.text.includes("code=")]).toEqual([200, false]);
  const answer = await browser.form(question.url.replace("/login/", "/auth/"), { organization: second.id });
  expect((await exchange(codeIn(answer))).body.organization_id).toBe(second.id);
});

test("revoking an invitation gives up its pending membership", async () => {
  const { id: organizationId } = await organization();
  const { id } = await users.sendInvitation({ email: newAddress(), organizationId });
  const pending = async () =>
    (await api("GET", `/user_management/organization_memberships?organization_id=${organizationId}&statuses=pending`))
      .body.data;
  expect(await pending()).toHaveLength(1);
  expect((await users.revokeInvitation(id)).state).toBe("revoked");
  expect(await pending()).toEqual([]);
});
