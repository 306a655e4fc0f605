import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { sharedStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await sharedStack();
const { admin, organization, member } = await directoryOf(stack);
const { addApp, visitSite } = appsOf(stack, admin);
const { invite, confirmFrom, stateOf } = teamsOf(stack);
const club = await organization({ audience: "members" });
const wiki = await addApp("gate", { organizations: club.id });

async function statusAfterSigningInAtTheApp(email) {
  const site = visitSite(wiki);
  const { location } = await confirmFrom(await site.leave(), email);
  await site.request(location);
  return (await site.check()).status;
}

test("an invited person who opens the organization's app before the invitation gets in, and has accepted", async () => {
  const invitation = await invite(club.id);
  expect([await statusAfterSigningInAtTheApp(invitation.email), await stateOf(invitation)]).toEqual([200, "accepted"]);
});

test("a member gets in though their address is at the domain of an organization that would refuse them", async () => {
  const { domain } = await organization({ audience: "members" });
  const { email } = await member(club.id, `guest@${domain}`);
  expect(await statusAfterSigningInAtTheApp(email)).toBe(200);
});
