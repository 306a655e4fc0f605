import { expect, test } from "vitest";
import { startChromium } from "../support/browser";
import { directoryOf } from "../support/directory";
import { SCANNERS } from "../support/scanners";
import { sharedStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await sharedStack();
const { organization } = await directoryOf(stack);
const { invite, tokensFrom, stateOf } = teamsOf(stack);
const newBrowser = await startChromium();
// The most that a scanner could hope for.
const { id } = await organization({ audience: "anyone", confirmation: "button" });

test.each(Object.entries(SCANNERS))("an invitation is still good after a scanner that %s", async (_, scan) => {
  const invitation = await invite(id);
  const { email, acceptInvitationUrl } = invitation;
  const { cookie, seen } = await scan(acceptInvitationUrl, newBrowser);
  expect(cookie).not.toContain("postern_session");
  expect(seen).not.toContain(email.split("@")[0]);
  expect([await stateOf(invitation), await stack.sessionOf(email)]).toEqual(["pending", undefined]);
  expect((await tokensFrom(acceptInvitationUrl, email)).organization_id).toBe(id);
});
