// What the waiting, link and login pages tell a person is what happened.

import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import { hiddenFields, nextClientIp } from "../support/client";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { headingOf, hrefOf, tabTitleOf, typedIn } from "../support/pages";
import { times } from "../support/parallel";
import { waitFor } from "../support/processes";
import { refusal } from "../support/smtp";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, ask, smtp, sql, expire, signIn, sessionOf, workos } = stack;
const { inConsole, organization, userId, magicAuth } = await directoryOf(stack);

const emptyQueue = () => waitFor("an empty queue", async () => (await sql("select from outbox")).length === 0);
const guessesAt = async (email) =>
  (await sql("select guesses from passwordless_sessions where email = $1 order by id", email)).map(
    ({ guesses }) => guesses,
  );

async function asked(email = newAddress(), browser = client()) {
  return { browser, email, ...(await ask(browser, email)) };
}

async function resend({ browser, email, id }) {
  const page = await browser.follow(await browser.form(`/auth/resend/${id}`, {}));
  return { browser, email, page, id: /passwordless_session_\w+/.exec(page.url)[0] };
}

const type = async ({ browser, id }, code) => browser.follow(await browser.form(`/auth/code/${id}`, { code }));
const wrongFor = ({ code }) => (code === "000000" ? "000001" : "000000");

describe("after a resend", () => {
  test("either mail works while both are good", async () => {
    const first = await asked();
    const second = await resend(first);
    expect(wordsOf(second.page)).toContain("Either one will work");
    await type(second, first.code);
    expect(await first.browser.whoAmI()).toBe(first.email);
  });

  test.each([
    ["expired", ({ id }) => expire(id), "That code has expired"],
    ["revoked", ({ id }) => inConsole("revokeLink", { id }), "That code has been revoked"],
    ["stopped", (first) => times(5, () => type(first, wrongFor(first))), "That code was stopped"],
  ])("the first code, once %s, is called that and costs no guess", async (_, end, words) => {
    const first = await asked();
    await end(first);
    const second = await resend(first);
    expect(wordsOf(second.page)).toContain("We sent another email. Use the newest one.");
    const counted = () =>
      sql(
        "select key, count from limit_counters where key like 'guess%' and count > 0 and email = $1 order by key",
        first.email,
      );
    const before = [await guessesAt(first.email), await counted()];
    for (let tries = 0; tries < 6; tries++) expect(wordsOf(await type(second, first.code))).toContain(words);
    expect([await guessesAt(first.email), await counted()]).toEqual(before);
    await type(second, (await smtp.next(first.email)).code);
    expect(await first.browser.whoAmI()).toBe(first.email);
  });

  test("a code behind three newer ones is recognized once and for all, unless its own page is used", async () => {
    const [browser, email, mails] = [client(), newAddress(), []];
    while (mails.length < 5) {
      await sql("delete from limit_counters where email = $1", email);
      mails.push(await asked(email, browser));
    }
    expect(wordsOf(await type(mails[4], mails[0].code))).toContain("from an earlier email");
    expect(await guessesAt(email)).toEqual([5, 0, 0, 0, 0]);
    await type(mails[1], mails[1].code);
    expect(await browser.whoAmI()).toBe(email);
  });

  test("an old code is not recognized where guesses are not counted", async () => {
    const first = await asked();
    await expire(first.id);
    const { location } = await first.browser.form(`/auth/code/${first.id}`, { code: first.code });
    expect(location).not.toContain("problem");
  });

  test("a notice in the URL claims nothing by itself", async () => {
    const { browser, id } = await asked();
    expect(wordsOf(await browser.request(`/login/sent/${id}?notice=resent`))).not.toContain("We sent another");
  });
});

test("Magic Auth calls an earlier, expired code expired", async () => {
  const email = newAddress();
  const first = await workos.userManagement.createMagicAuth({ email });
  await expire(first.id);
  await workos.userManagement.createMagicAuth({ email });
  expect([(await magicAuth(email, first.code)).body.code, await guessesAt(email)]).toEqual([
    "one_time_code_expired",
    [0, 0],
  ]);
});

test("and one that was stopped costs no guess at the next", async () => {
  const email = newAddress();
  const first = await workos.userManagement.createMagicAuth({ email });
  await times(5, () => magicAuth(email, wrongFor(first)));
  await workos.userManagement.createMagicAuth({ email });
  expect([(await magicAuth(email, first.code)).body.code, await guessesAt(email)]).toEqual([
    "one_time_code_expired",
    [5, 0],
  ]);
});

describe("when the relay refuses the mail", () => {
  async function bounced(reply = refusal(550, "5.1.1 no such user"), email = newAddress()) {
    const [browser, answers] = [client(), [reply]];
    smtp.onRecipient = (to) => (to === email ? answers.shift() : null);
    const { location } = await browser.action("/login", { email });
    await emptyQueue();
    return { browser, email, id: location.split("/").at(-1), page: await browser.request(location) };
  }

  test("the same browser is told again, with when to retry, and another learns nothing", async () => {
    const first = await bounced();
    const { browser, email } = first;
    const again = await browser.follow(await browser.action("/login", { email: email.replace("@", "+tag@") }));
    for (const page of [first.page, again, (await resend(first)).page]) {
      expect(wordsOf(page)).toMatch(new RegExp(`${email} does not exist.*try it again in (60 minutes|1 hour)`));
      expect(wordsOf(page)).not.toMatch(/We sent|Resend/);
    }
    const other = client();
    expect(headingOf(await other.follow(await other.action("/login", { email })))).toBe("Check your email");
    await emptyQueue();
    expect([smtp.to(email), hrefOf(await browser.request("/login"), "Enter its code")]).toEqual([[], undefined]);
  });

  test("the retry is offered when it is due, and is sent", async () => {
    const first = await bounced();
    await sql("update held_addresses set last_mailed_at = now() - interval '1 hour' where email = $1", first.email);
    expect(wordsOf(await first.browser.request(`/login/sent/${first.id}`))).toContain("Resend email");
    expect(wordsOf((await resend(first)).page)).toContain("We sent another email. Use the newest one.");
    await first.browser.follow((await smtp.next(first.email)).link);
    expect(await first.browser.whoAmI()).toBe(first.email);
  });

  test.each([
    [552, "5.2.2 mailbox full", "Your email did not get through"],
    // This meets everyone at the domain who is mailed, so saying it would show who is not.
    [550, "5.7.1 refused by policy", "Check your email"],
  ])("with %i %s, the page says “%s”", async (code, words, heading) => {
    expect(headingOf((await bounced(refusal(code, words))).page)).toBe(heading);
  });

  test("nothing is told where only some may sign in", async () => {
    const { domain } = await organization();
    for (const reply of [refusal(550, "5.1.1 no such user"), refusal(552, "5.2.2 mailbox full")])
      expect(headingOf((await bounced(reply, newAddress(domain))).page)).toBe("Check your email");
  });
});

describe("a double tap without scripts sends one mail", () => {
  async function mailsTo(email) {
    await emptyQueue();
    return smtp.to(email).length;
  }

  test("on Resend, at once or a moment apart, and leaves room for another", async () => {
    const first = await asked();
    const taps = [...(await times(4, () => resend(first))), await resend(first)];
    expect([new Set(taps.map(({ id }) => id)).size, await mailsTo(first.email)]).toEqual([1, 2]);
    await resend(taps[0]);
    expect(await mailsTo(first.email)).toBe(3);
  });

  test("on the login form, cached or not, though not for another address", async () => {
    for (const path of ["/login", "/login", `/org/${(await organization({ audience: "anyone" })).id}/login`]) {
      const [browser, email, other] = [client(), newAddress(), newAddress()];
      const fields = hiddenFields((await browser.request(path)).text);
      function send(email) {
        const body = new FormData();
        for (const [name, value] of Object.entries({ ...fields, email })) body.set(name, value);
        return browser.request(path, { method: "POST", body, headers: { origin: stack.url } });
      }
      const taps = await times(2, () => send(email));
      await send(other);
      expect([taps[0].location, await mailsTo(email), await mailsTo(other)]).toEqual([taps[1].location, 1, 1]);
    }
  });

  test("and both halves of a refused one are told why", async () => {
    const [browser, email] = [client(), newAddress()];
    const [{ id }] = [await ask(browser, email), await ask(browser, email), await ask(browser, email)];
    for (const { page } of await times(2, () => resend({ browser, email, id })))
      expect(wordsOf(page)).toContain("Too many requests");
  });
});

describe("the limit on an address", () => {
  const from = (ip) => client({ headers: { "x-forwarded-for": ip } });
  const request = async (ip, email) => (await from(ip).json("/auth/passwordless", { email })).status;

  test("does not count completed sign-ins, and still stops the fourth unanswered request", async () => {
    const [ip, email] = [nextClientIp(), newAddress()];
    for (let count = 0; count < 12; count++)
      expect(await (await signIn(email, { browser: from(ip) })).whoAmI()).toBe(email);
    const statuses = [];
    while (statuses.length < 4) statuses.push(await request(ip, email));
    expect(statuses).toEqual([200, 200, 200, 429]);
  });

  test("counts those that a scanner completed with one click", async () => {
    const [ip, email] = [nextClientIp(), newAddress((await organization({ confirmation: "button" })).domain)];
    for (let count = 0; count < 3; count++) {
      const scanner = client();
      await request(ip, email);
      await scanner.follow(await scanner.form((await smtp.next(email)).link, {}));
      expect(await scanner.whoAmI()).toBe(email);
    }
    expect(await request(ip, email)).toBe(429);
  });
});

test("a browser that blocks cookies is told so when it types the code or resends", async () => {
  const { browser, id, code, link, email } = await asked();
  const blocking = () => client({ headers: { "sec-fetch-site": "same-origin" } });
  for (const [path, sender] of [
    ["code", client()],
    ["resend", blocking()],
  ]) {
    const page = await sender.follow(await sender.form(`/auth/${path}/${id}`, { code }));
    expect(wordsOf(page)).toMatch(/This browser blocks cookies.*it still works/);
  }
  await browser.follow(link);
  expect(await browser.whoAmI()).toBe(email);
  expect(wordsOf(await client().follow(await client().form(`/auth/code/${id}`, { code })))).toContain(
    "ask for a new link",
  );
});

test("a link used on another device offers the code to the browser that asked, and to no other", async () => {
  const laptop = await asked();
  const phone = client();
  await phone.follow(await phone.form(laptop.link, { email: laptop.email }));
  expect(hrefOf(await client().request(laptop.link), "Enter the code")).toBeUndefined();
  expect(hrefOf(await laptop.browser.request(laptop.link), "Enter the code")).toBe(`/login/sent/${laptop.id}`);
  await type(laptop, laptop.code);
  expect(await laptop.browser.whoAmI()).toBe(laptop.email);
});

test("an international domain is shown as typed on the pages and in the mail", async () => {
  const [browser, typed] = [client(), "info@müller.example"];
  const waiting = await browser.follow(await browser.action("/login", { email: typed }));
  const mail = await waitFor("the mail", () => smtp.messages.find(({ text }) => text.includes(`sent to ${typed}`)));
  const login = await browser.request("/login");
  for (const page of [waiting, login, await browser.follow(mail.link), await browser.request("/login")])
    expect([wordsOf(page).includes(typed), wordsOf(page).includes("xn--")]).toEqual([true, false]);
  expect(typedIn(login, "email")).toBe(typed);
});

test.each([
  ["revoked", ({ id }) => inConsole("revokeLink", { id }), /has been revoked/],
  [
    "ended by a sign-out everywhere",
    async ({ email }) => act(await signIn(email), "endAllOwnSessions"),
    /has been revoked/,
  ],
  ["expired", ({ id }) => expire(id), /has expired/],
])(
  "a link that was %s has that cause on both pages and in their titles, and keeps its address",
  async (_, end, cause) => {
    const mail = await asked();
    await end(mail);
    const { browser, id, link, email } = mail;
    const pages = [await browser.request(`/login/sent/${id}`), await browser.request(link)];
    for (const page of pages)
      expect([headingOf(page), tabTitleOf(page)]).toEqual([expect.stringMatching(cause), headingOf(page)]);
    const retry = hrefOf(pages[1], "Get a new link");
    expect([typedIn(await browser.request(retry), "email"), typedIn(await client().request(retry), "email")]).toEqual([
      email,
      "",
    ]);
  },
);

describe("the login page offers a code", () => {
  const offered = async (browser) =>
    hrefOf(await browser.request("/login"), "Enter its code")
      ?.split("/")
      .at(-1);

  test("only until the browser signs in, with whichever address", async () => {
    for (const order of [
      [0, 1],
      [1, 0],
    ]) {
      const [browser, addresses, mails] = [client(), [newAddress("example.con"), newAddress()], []];
      for (const index of order) mails[index] = await ask(browser, addresses[index]);
      expect(await offered(browser)).toBe(mails[order[1]].id);
      await browser.follow(mails[1].link);
      expect([await offered(browser), typedIn(await browser.request("/login"), "email")]).toEqual([undefined, ""]);
    }
  });

  test("for a refused request as for any other, until a sign-in", async () => {
    const [browser, email] = [client(), newAddress()];
    const id = await userId(email);
    await inConsole("blockUser", { id });
    await browser.action("/login", { email });
    expect(await offered(browser)).toBe((await sessionOf(email)).id);
    await inConsole("unblockUser", { id });
    await signIn(email, { browser });
    expect(await offered(browser)).toBeUndefined();
  });

  test("not once codes have stopped, and the waiting page says for how long", async () => {
    const first = await asked();
    await times(5, () => type(first, wrongFor(first)));
    expect(await offered(first.browser)).toBeUndefined();
    expect(wordsOf(await type(first, first.code))).toContain("A new email brings a new code");
    const second = { ...(await resend(first)), ...(await smtp.next(first.email)) };
    await times(5, () => type(second, wrongFor(second)));
    const words = wordsOf((await resend(second)).page);
    expect(words).toMatch(/Codes work again in (24 hours|1 day)/);
    expect(words).not.toMatch(/type the code|Either one/);
  });
});

test("the plain-text mail has the link before the code", async () => {
  const { text, link } = await asked();
  expect(text.indexOf(link)).toBeLessThan(text.indexOf("Or go back"));
});
