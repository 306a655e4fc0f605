// What invitations need a server with settings of its own for.
import { describe, expect, test } from "vitest";
import { directoryOf } from "../support/directory";
import { NO_SUCH_USER } from "../support/feedback";
import { startFeedbackStack } from "../support/feedback-stack";
import { PROVIDERS, startProviderRelay } from "../support/providers";
import { newAddress, startStack } from "../support/stack";
import { INVITATIONS, teamsOf } from "../support/teams";

describe("with sign-up closed", async () => {
  const stack = await startStack({ POSTERN_SIGN_UP: "closed" });
  const { signIn, workos } = stack;
  const { userManagement: users } = workos;
  const { organization, outcome, inConsole } = await directoryOf(stack);
  const { invite, tokensFrom, stateOf, lapse } = teamsOf(stack);
  const { id: organizationId } = await organization({ audience: "members" });
  const atLogin = ({ email }) => outcome("/auth/passwordless", email);
  const ADMITTED = expect.stringMatching(/^conn_/);
  const revoke = ({ id }) => users.revokeInvitation(id);

  test.each([
    ["no organization", undefined],
    ["an organization", organizationId],
  ])("an invitation to %s admits its address alone, and for good once accepted", async (_, to) => {
    const invitation = await invite(to);
    expect(await atLogin({ email: invitation.email.replace("@", "+tag@") })).toBe("sign_up_closed");
    expect((await tokensFrom(invitation.acceptInvitationUrl, invitation.email)).organization_id).toBe(to);
    await lapse(invitation);
    expect([await stateOf(invitation), await atLogin(invitation)]).toEqual(["accepted", ADMITTED]);
  });

  describe.each([
    ["is revoked", revoke],
    ["expires", lapse],
  ])("when an invitation %s", (_, end) => {
    test("the user that it made is kept out, until an admin adds them", async () => {
      const invitation = await invite();
      await end(invitation);
      expect(await atLogin(invitation)).toBe("sign_up_closed");
      await users.createUser({ email: invitation.email });
      expect(await atLogin(invitation)).toEqual(ADMITTED);
    });

    test("a user who was there before is not", async () => {
      const browser = await signIn((await users.createUser({ email: newAddress() })).email);
      await end(await invite(organizationId, { email: browser.email }));
      expect([await browser.whoAmI(), await atLogin(browser)]).toEqual([browser.email, ADMITTED]);
    });

    test("someone who signed in on the strength of it, without accepting it, is signed out", async () => {
      const invitation = await invite(organizationId);
      const browser = await signIn(invitation.email);
      expect([await browser.whoAmI(), await stateOf(invitation)]).toEqual([invitation.email, "pending"]);
      await end(invitation);
      expect([await browser.whoAmI(), await atLogin(invitation)]).toEqual([null, "sign_up_closed"]);
    });
  });

  test("a second invitation keeps them signed in when the first is revoked", async () => {
    const first = await invite(organizationId);
    await invite((await organization()).id, { email: first.email });
    const browser = await signIn(first.email);
    await revoke(first);
    expect(await browser.whoAmI()).toBe(first.email);
  });

  test("a guest who has become an admin stays signed in when the invitation is revoked", async () => {
    const invitation = await invite(organizationId);
    const browser = await signIn(invitation.email);
    await inConsole("grantAdmin", { email: invitation.email });
    await revoke(invitation);
    expect((await browser.request("/admin")).status).toBe(200);
  });
});

test("invitations have an hourly limit of their own, and use none of the sign-in mail's", async () => {
  const { api, signIn } = await startStack({ POSTERN_LIMIT_INVITATIONS_PER_HOUR: 12, POSTERN_LIMIT_MAIL_PER_HOUR: 10 });
  const statuses = [];
  for (let count = 0; count < 13; count++)
    statuses.push((await api("POST", INVITATIONS, { email: newAddress() })).status);
  expect(statuses).toEqual([...Array(12).fill(201), 422]);
  const browser = await signIn();
  expect(await browser.whoAmI()).toBe(browser.email);
});

describe("a provider's reports", async () => {
  const { workos, route, report, read, sql } = await startFeedbackStack(await startProviderRelay());

  test.each(PROVIDERS)("from %s reach the timeline once, and a bounce holds the address", async (provider) => {
    const { id, email } = await workos.userManagement.sendInvitation({ email: newAddress() });
    const [mail, page] = [await route.next(email), () => read(`/admin/invitations/${id}`)];
    await expect.poll(page).toContain("Mail accepted by the server");
    for (const kind of ["delayed", "bounced", "bounced"]) await report(provider, kind, mail);
    const [verdict, timeline] = (await page()).split(" Timeline ");
    expect(verdict).toContain(NO_SUCH_USER);
    expect(timeline.match(/Mail (accepted|delayed|bounced)/g)).toEqual([
      "Mail accepted",
      "Mail delayed",
      "Mail bounced",
    ]);
    expect(await sql("select reason from held_addresses where email = $1", email)).toEqual([{ reason: "bounced" }]);
  });
});
