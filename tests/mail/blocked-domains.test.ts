import { expect, test } from "vitest";
import { directoryOf } from "../support/directory";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { api, client, signIn, smtp, sessionOf, sql } = stack;
const { admin, inConsole, outcome, organization } = await directoryOf(stack);
const [{ id: admitted }] = await sql("select id from connections");
const LOGIN = "/auth/passwordless";

test("a block keeps newcomers out on every path, subdomains too, and spares users", async () => {
  const user = await signIn(newAddress("spam.example"));
  const open = await organization({ audience: "anyone" });
  await inConsole("addDomainBlock", { domain: " *.SPAM.example " });
  expect((await admin.request("/admin/mail")).text).toContain('value="spam.example"');

  for (const path of [LOGIN, open.path])
    for (const domain of ["spam.example", "deep.sub.spam.example"])
      expect(await outcome(path, newAddress(domain))).toBe("domain_blocked");
  const email = newAddress("spam.example");
  for (const path of ["/passwordless/sessions", "/user_management/magic_auth"])
    expect((await api("POST", path, { type: "MagicLink", email })).body.code).toBe("sign_up_not_allowed");
  expect(await outcome(LOGIN, newAddress("notspam.example"))).toBe(admitted);
  expect([await user.whoAmI(), await outcome(LOGIN, user.email)]).toEqual([user.email, admitted]);

  await inConsole("removeDomainBlock", { domain: "spam.example" });
  expect(await outcome(LOGIN, email)).toBe(admitted);
});

test("a link that was sent before the block lets no newcomer in", async () => {
  const [browser, email] = [client(), newAddress("late.example")];
  const { link } = await stack.ask(browser, email);
  await inConsole("addDomainBlock", { domain: "late.example" });
  await browser.follow(link);
  expect(await browser.whoAmI()).not.toBe(email);
  expect((await sessionOf(email)).reason).toBe("domain_blocked");
});

test("throwaway domains are refused only while the list is on", async () => {
  const user = await signIn(newAddress("mailinator.com"));
  await inConsole("switchThrowawayBlock", { on: "on" });
  const email = newAddress("mailinator.com");
  expect(await outcome(LOGIN, email)).toBe("domain_blocked");
  expect([await outcome(LOGIN, user.email), await outcome(LOGIN, newAddress())]).toEqual([admitted, admitted]);
  expect(smtp.to(email)).toEqual([]);
  await inConsole("switchThrowawayBlock");
  expect(await outcome(LOGIN, email)).toBe(admitted);
});

test("what is no domain is not stored", async () => {
  const before = await sql("select domain from blocked_domains");
  await expect(inConsole("addDomainBlock", { domain: "not a domain" })).rejects.toThrow("changed nothing");
  expect(await sql("select domain from blocked_domains")).toEqual(before);
});
