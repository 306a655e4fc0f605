// The set-up link works until an admin has signed in, and only that address becomes one.

import { expect, test } from "vitest";
import { submitForm } from "../support/actions";
import { wordsOf } from "../support/feedback";
import { headingOf, hrefOf } from "../support/pages";
import { startStack } from "../support/stack";

const { server, client, smtp, sql, signIn, workos, api } = await startStack({
  POSTERN_ADMIN_EMAILS: "",
  POSTERN_SIGN_UP: "closed",
});
const setupUrl = /First admin +(\S+)/.exec(server.output)[1];
const admins = async () => (await sql("select email from admins")).map(({ email }) => email);
const owner = client();

test("a mistyped address is corrected at the set-up link, by Did you mean, or on the login form", async () => {
  await owner.action(setupUrl, { email: "onwer@example.com" });
  let waiting = await owner.follow(await owner.action(setupUrl, { email: "owmer@example.con" }));
  expect(await admins()).toEqual(["owmer@example.con"]);
  waiting = await owner.follow(
    await owner.form(waiting.url.replace("/login/sent", "/auth/resend"), { suggested: "yes" }),
  );
  expect(await admins()).toEqual(["owmer@example.com"]);
  await owner.action(hrefOf(waiting, "Use a different one"), { email: "owner@example.com" });
  await owner.form(waiting.url.replace("/login/sent", "/auth/resend"), {});
  expect(await admins()).toEqual(["owner@example.com"]);
});

test("no other browser can correct it, and a typo's mail opens nothing", async () => {
  const [stranger, typo] = [client(), client()];
  await stranger.action("/login?returnTo=/admin/settings", { email: "stranger@example.com" });
  await typo.follow(await typo.form((await smtp.next("onwer@example.com")).link, { email: "onwer@example.com" }));
  expect([await admins(), await typo.whoAmI()]).toEqual([["owner@example.com"], null]);
});

test("once the admin has signed in, neither the link nor that browser names another", async () => {
  expect(headingOf(await owner.follow((await smtp.next("owner@example.com")).link))).toBe("Settings");
  await owner.action("/login?returnTo=/admin/settings", { email: "later@example.com" });
  expect([(await client().request(setupUrl)).status, await admins()]).toEqual([404, ["owner@example.com"]]);
});

test("the only admin is neither deleted nor moved, by the API or in the console", async () => {
  const [{ id }] = (await workos.userManagement.listUsers()).data;
  const path = `/user_management/users/${id}`;
  for (const { body } of [await api("DELETE", path), await api("PUT", path, { email: "new@example.com" })])
    expect(body.code).toBe("last_admin");
  const fields = { email: "new@example.com", firstName: "", lastName: "", staysAdmin: "on" };
  expect(wordsOf(await submitForm(owner, `/admin/users/${id}`, "Save user", fields))).toContain(
    "Add another admin first",
  );
  expect((await (await signIn("owner@example.com")).request("/admin")).status).toBe(200);
});
