import { expect, test } from "vitest";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { refusal } from "../support/smtp";
import { newAddress, sharedStack } from "../support/stack";
import { INVITATIONS, teamsOf } from "../support/teams";

const stack = await sharedStack();
const { client, smtp, workos, api, signIn, sql } = stack;
const { userManagement: users } = workos;
const { admin, organization, inConsole } = await directoryOf(stack);
const { invite, tokensFrom } = teamsOf(stack);
const { id: organizationId } = await organization();
const consolePage = async ({ id }) => wordsOf(await admin.request(`/admin/invitations/${id}`));

test("the mail has the organization's look and names the inviter, as text", async () => {
  await inConsole("saveOrganization", { id: organizationId, name: "Acme <i>", slug: "acme", color: "#0f766e" });
  const inviter = await users.createUser({ email: newAddress(), firstName: "Ann", lastName: "<u>Lee" });
  const { subject, html, text } = (await invite(organizationId, { inviterUserId: inviter.id })).mail;
  expect(subject).toBe("Ann <u>Lee invited you to join Acme <i>");
  expect([html.includes("#0f766e"), /<[iu]>/.test(html), text.includes("7 days")]).toEqual([true, false, true]);
});

test("its language is the one asked for, else the reader's", async () => {
  const languageOf = ({ html }) => /<html[^>]* lang="([^"]+)"/.exec(html)[1];
  const { email } = (await api("POST", "/user_management/users", { email: newAddress() })).body;
  await sql("update users set locale = 'de' where email = $1", email);
  const { id, mail } = await invite(organizationId, { email });
  expect([languageOf(mail), mail.subject]).toEqual(["de", expect.stringContaining("eingeladen")]);
  await users.resendInvitation(id, { locale: "ja" });
  expect(languageOf(await smtp.next(email))).toBe("ja");
  expect(languageOf((await invite(organizationId, { locale: "fr" })).mail)).toBe("fr");
});

test("its timeline runs from the mail to the acceptance", async () => {
  const invitation = await invite(organizationId);
  await expect.poll(() => consolePage(invitation)).toContain("the person has not opened it");
  await client().action(invitation.acceptInvitationUrl, { email: newAddress() });
  expect(await consolePage(invitation)).toContain("typed a different address");
  await tokensFrom(invitation.acceptInvitationUrl, invitation.email);
  expect(await consolePage(invitation)).toMatch(
    /Timeline Invited.*Mail accepted by the server.*Nothing was spent.*Accepted by signing in/,
  );
});

test("a refused mail shows the server's reply", async () => {
  const email = newAddress();
  smtp.onRecipient = (to) => (to === email ? refusal(550, "5.1.1 No such mailbox") : null);
  const invitation = await users.sendInvitation({ email, organizationId });
  await expect.poll(() => consolePage(invitation)).toMatch(/No such mailbox.*Check the spelling/);
});

test("invitations that the mail server keeps waiting hold up no sign-in", async () => {
  const stuck = Array.from({ length: 8 }, () => newAddress());
  let release = (_) => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  smtp.onRecipient = (to) => (stuck.includes(to) ? released : null);
  await Promise.all(stuck.map((email) => users.sendInvitation({ email, organizationId })));
  const browser = await signIn();
  expect([await browser.whoAmI(), stuck.flatMap(smtp.to)]).toEqual([browser.email, []]);
  release(null);
  await Promise.all(stuck.map(smtp.next));
});

test("a mailbox gets ten invitation mails a day, and can still sign in", async () => {
  const { id, email } = await invite(organizationId);
  const statuses = [];
  for (let count = 0; count < 10; count++) statuses.push((await api("POST", `${INVITATIONS}/${id}/resend`)).status);
  expect(statuses).toEqual([...Array(9).fill(200), 422]);
  expect((await api("POST", INVITATIONS, { email: email.replace("@", "+more@") })).body.code).toBe(
    "rate_limit_exceeded",
  );
  for (let count = 0; count < 9; count++) await smtp.next(email);
  expect(await (await signIn(email)).whoAmI()).toBe(email);
});
