import { expect, test } from "vitest";
import { BUILT_IN } from "@/lib/base/messages";
import { appsOf } from "../support/apps";
import { ADMIN, CLIENT_ID } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, smtp, api, signIn, workos } = stack;
const speaking = (languages) => client({ headers: { "accept-language": languages } });
const languageOf = ({ text, html }) => /<html[^>]* lang="([^"]+)"/.exec(html || text)[1];
const said = (locale, key) => BUILT_IN.get(locale)[key];

test("a choice on the page beats the app's wish, which beats the browser's", async () => {
  const browser = speaking("sv, fr;q=0.5, de;q=0.8, ja;q=0");
  const seen = [];
  for (const query of ["", "?locale=xx", "?locale=it", "?ui_locales=sv+pl", "", "?lang=ar&locale=it", "?locale=it"])
    seen.push(languageOf(await browser.request(`/login${query}`)));
  expect(seen).toEqual(["de", "de", "it", "pl", "de", "ar", "ar"]);
  expect((await browser.request("/login")).text).toContain('<html lang="ar" dir="rtl"');
  expect(languageOf(await speaking("sv").request("/login"))).toBe("en");
});

test("a right-to-left mail keeps the groups of an IPv6 address in order", async () => {
  const email = newAddress();
  await speaking("ar").action("/login", { email });
  expect((await smtp.next(email)).text).toMatch(/\(\u20682001:db8:[\da-f:]+\u2069\)/);
});

test("a page holds no other language's text, and never follows the user's stored locale", async () => {
  const email = newAddress();
  await api("POST", "/user_management/users", { email, locale: "ja" });
  const browser = speaking("de");
  const { text } = await browser.follow(await browser.action("/login", { email }));
  const present = [...BUILT_IN.keys()].filter((locale) =>
    ["waiting.resend", "form.offline"].some((key) => text.includes(said(locale, key))),
  );
  expect([present, languageOf(await smtp.next(email))]).toEqual([["de"], "de"]);
});

test("an app's wish lasts from its request through a wrong code to the mail", async () => {
  const { addApp, authorizePath } = appsOf(stack, await signIn(ADMIN));
  const hosted = `/user_management/authorize?client_id=${CLIENT_ID}&response_type=code&provider=authkit&locale=tr`;
  for (const start of [authorizePath(await addApp("confidential"), { ui_locales: "sv tr" }), hosted]) {
    const [browser, email] = [client(), newAddress()];
    const waiting = await browser.follow(await browser.action((await browser.follow(start)).url, { email }));
    const again = await browser.follow(
      await browser.form(/action="(\/auth\/code[^"]+)"/.exec(waiting.text)[1], { code: "1" }),
    );
    expect(again.text).toContain(said("tr", "waiting.codeMalformed"));
    const mail = await smtp.next(email);
    expect([languageOf(mail), mail.text.includes(said("tr", "mail.notYou"))]).toEqual(["tr", true]);
  }
});

test("mail for the API takes the request's locale, then the user's", async () => {
  const email = newAddress();
  const { id } = await workos.userManagement.createUser({ email });
  async function mailed(create, send) {
    const session = (await api("POST", "/passwordless/sessions", { type: "MagicLink", email, ...create })).body;
    await api("POST", `/passwordless/sessions/${session.id}/send`, send, { "accept-language": "it" });
    return languageOf(await smtp.next(email));
  }
  expect(await mailed()).toBe("en");
  await api("PUT", `/user_management/users/${id}`, { locale: "ko-KR" });
  expect([
    await mailed(),
    await mailed({ locale: "sv" }),
    await mailed({ locale: "fr-CA" }),
    await mailed({}, { locale: "nl" }),
  ]).toEqual(["ko", "ko", "fr", "nl"]);
  await api("POST", "/user_management/magic_auth", { email, locale: "es" });
  expect(languageOf(await smtp.next(email))).toBe("es");
});

test("limits and plain pages are translated, and the console and the API's errors are not", async () => {
  const [browser, email] = [speaking("de"), newAddress()];
  for (let count = 0; count < 3; count++) await browser.json("/auth/passwordless", { email });
  expect((await browser.action("/login", { email })).text).toContain(
    said("de", "form.tooMany").replace("{duration}", "15 Minuten"),
  );
  expect((await browser.json("/auth/passwordless", { email })).body.message).toBe(
    "Too many requests. Try again in 15 minutes.",
  );
  expect((await browser.request("/nowhere", { headers: { accept: "text/html" } })).text).toContain(
    said("de", "error.notFoundTitle"),
  );
  const admin = await signIn(ADMIN, { browser: speaking("de") });
  expect([languageOf(await admin.request("/dashboard")), languageOf(await admin.request("/admin"))]).toEqual([
    "de",
    "en",
  ]);
});

test("each mail has a subject of its own, with no time and no code in it", async () => {
  const [browser, email] = [client(), newAddress()];
  const mails = [await stack.ask(browser, email), await stack.ask(browser, email)];
  for (const { subject, text, code } of mails) {
    expect(subject).toMatch(/^Sign in to Postern with this link \(ref\. [A-Z]{4}\)$/);
    expect(text).toContain(`Your sign-in code is:\n\n${code}\n`);
    expect(text).toContain(`This email was sent to ${email}.`);
  }
  expect(mails[0].subject).not.toBe(mails[1].subject);
});
