// Leads browsers to every page that a person can meet.

import { act } from "./actions";
import { appsOf } from "./apps";
import { passkeysOf } from "./authenticator";
import type { Client } from "./client";
import { companiesOf } from "./company";
import { directoryOf } from "./directory";
import { managersOf } from "./managers";
import { newAddress, type Stack } from "./stack";
import { teamsOf } from "./teams";

/** Each is a browser and the URL at which it finds the page. `browser` makes one in the language under test. */
export async function signInPages(stack: Stack, browser: () => Client): Promise<Record<string, [Client, string]>> {
  const { ask, expire, signIn } = stack;
  const directory = await directoryOf(stack);
  const { admin, inConsole, organization, userId, member } = directory;
  const { addApp, authorizePath, enter } = appsOf(stack, admin);
  await inConsole("saveAppearance", {
    color: "#0f766e",
    supportContact: "help@example.com",
    termsUrl: "https://example.com/t",
    privacyUrl: "https://example.com/p",
  });

  async function asked(email = newAddress()) {
    const asker = browser();
    const mail = await ask(asker, email);
    return { ...mail, asker, email, waiting: `/login/sent/${mail.id}` };
  }
  const [live, slip, expired, revoked, refused, used] = [
    await asked(),
    await asked("ann@example.con"),
    await asked(),
    await asked(),
    await asked(),
    await asked(),
  ];
  await expire(expired.id);
  await inConsole("revokeLink", { id: revoked.id });
  await inConsole("blockUser", { id: await userId(refused.email) });
  await used.asker.follow(used.link);

  const [closed, club] = [await organization({ active: false }), await organization({ confirmation: "button" })];
  const signedIn = await signIn(newAddress(club.domain), { browser: browser() });
  const holder = await signIn(newAddress(), { browser: browser() });
  await passkeysOf(stack).enrol(holder);
  const presser = browser();
  await presser.follow(await presser.form((await asked(newAddress(club.domain))).link, {}));
  const [app, staffOnly, off] = [
    await addApp("confidential"),
    await addApp("confidential", { organizations: closed.id }),
    await addApp("confidential"),
  ];
  await inConsole("switchApp", { id: off.id, to: "off" });
  await enter(signedIn, app);
  const hinted = browser();
  const hint = newAddress();
  await hinted.action((await hinted.follow(authorizePath(app, { login_hint: hint }))).url ?? "", { email: hint });
  const hintedLink = (await stack.smtp.next(hint)).link;
  const leftOut = await asked();
  await leftOut.asker.follow(leftOut.link);
  await act(leftOut.asker, "endAllOwnSessions");

  const { invite, lapse, confirmFrom, authorizeUrl } = teamsOf(stack);
  const [invited, accepted, lapsed, withdrawn] = [
    await invite(club.id),
    await invite(),
    await invite(),
    await invite(),
  ];
  await stack.workos.userManagement.acceptInvitation(accepted.id);
  await stack.workos.userManagement.revokeInvitation(withdrawn.id);
  await lapse(lapsed);
  const [chooser, { email: inTwo }] = [browser(), await member(club.id)];
  await member((await organization()).id, inTwo);
  const question = await confirmFrom(authorizeUrl(), inTwo, chooser);
  const team = await (await managersOf(stack, directory))();
  const manager = await signIn(team.boss.email, { browser: browser(), path: team.path });
  await team.colleague();
  await invite(team.id);
  await invite(club.id, { email: team.boss.email });
  await addApp("gate", { organizations: team.id });
  const own = await companiesOf(stack, admin).company({ label: "Acme" });
  const cancelled = await own.signIn({ error: "access_denied" }, browser());
  const joinable = await addApp("confidential", { organizations: (await organization({ audience: "anyone" })).id });
  const accountLink = await stack.api("POST", `/user_management/users/${team.boss.userId}/account_link`, {});

  return {
    login: [browser(), "/login?error=auth_failed&notice=signed_out"],
    "login, waiting": [live.asker, "/login"],
    "login, signed in": [signedIn, "/login"],
    "login, provider": [browser(), `/org/${own.organizationId}/login`],
    "provider, cancelled": [cancelled, cancelled.ended.url],
    "account link": [browser(), accountLink.body.url],
    "app, join": [holder, authorizePath(joinable)],
    "timed out": [browser(), "/login?request=x"],
    "organization off": [browser(), `/org/${closed.id}/login`],
    "no organization": [browser(), "/org/none/login"],
    waiting: [live.asker, `${live.waiting}?notice=resent&problem=wrong`],
    "waiting, slip": [slip.asker, slip.waiting],
    "waiting, expired": [expired.asker, expired.waiting],
    "waiting, finished": [leftOut.asker, leftOut.waiting],
    confirm: [browser(), live.link],
    "confirm, wrong address": [browser(), `${live.link}?problem=wrong_address`],
    "confirm, too many": [browser(), `${live.link}?problem=too_many`],
    "confirm, no cookies": [browser(), `${live.link}?problem=cookies`],
    "confirm, button": [browser(), (await asked(newAddress(club.domain))).link],
    "confirm, switch": [signedIn, live.link],
    "confirm, hinted": [hinted, hintedLink],
    "link elsewhere": [browser(), hintedLink],
    "link used": [browser(), used.link],
    "link expired": [browser(), expired.link],
    "link revoked": [browser(), revoked.link],
    "link refused": [browser(), refused.link],
    "link cut off": [browser(), "/passwordless/abc"],
    "link unknown": [browser(), `/passwordless/${"0".repeat(32)}/confirm`],
    invitation: [browser(), invited.acceptInvitationUrl],
    "invitation accepted": [browser(), accepted.acceptInvitationUrl],
    "invitation expired": [browser(), lapsed.acceptInvitationUrl],
    "invitation revoked": [browser(), withdrawn.acceptInvitationUrl],
    "invitation unknown": [browser(), "/login/invitation?invitation_token=abc"],
    "which organization": [chooser, question.url],
    "app, consent": [signedIn, authorizePath(app, { prompt: "consent" })],
    "app, outside": [signedIn, authorizePath(staffOnly)],
    "app, off": [signedIn, authorizePath(off)],
    "app, sign out": [signedIn, `/oauth/logout?client_id=${app.id}`],
    "passkey, add": [signedIn, "/login/passkey"],
    "passkey, offer": [signedIn, "/login/passkey?for=offer"],
    "passkey, confirm": [holder, "/login/passkey"],
    "passkey, sign in again": [presser, "/login/passkey?for=change"],
    members: [manager, team.page],
    "members, refused": [signedIn, team.page],
    "invitation, one mail": [browser(), /^http\S+key=\S+$/m.exec(invited.mail.text)[0]],
    "account, manager": [manager, "/dashboard"],
    account: [signedIn, "/dashboard"],
    "account, empty": [used.asker, "/dashboard"],
    "account, button": [presser, "/dashboard"],
    "plain, bad request": [browser(), "/oauth/authorize"],
    "plain, state": [browser(), "/auth/callback?code=x&state=y"],
    "plain, not found": [browser(), "/nowhere"],
  };
}
