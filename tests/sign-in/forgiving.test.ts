import { expect, test } from "vitest";
import { hiddenFields } from "../support/client";
import { hrefOf, typedIn } from "../support/pages";
import { newAddress, sharedStack } from "../support/stack";

const { url, client, ask, smtp, sessionOf, server } = await sharedStack();

const DAMAGE = {
  "a full stop": (link) => `${link}.`,
  "a broken escape": (link) => `${link}%`,
  capitals: (link) => link.toUpperCase(),
  "a line break in the token": (link) => link.replace(/\w{10}\/confirm/, "%0D%0A$&"),
  "no ending": (link) => link.slice(0, -5),
};

test.each(Object.entries(DAMAGE))(
  "a link with %s gives a scanner nothing, and signs the person in",
  async (_, damage) => {
    const [browser, scanner, email] = [client(), client(), newAddress()];
    const link = damage((await ask(browser, email)).link);
    const seen = await scanner.follow(link);
    expect([seen.status, seen.text.includes(email), (await sessionOf(email)).status]).toEqual([200, false, "pending"]);
    await browser.follow(link);
    expect(await browser.whoAmI()).toBe(email);
  },
);

test("a cut-off link gets its page whatever scheme a proxy names", async () => {
  const { status, text } = await client({ headers: { "x-forwarded-proto": "https" } }).request("/passwordless/abc");
  expect([status, text.includes("This link is incomplete")]).toEqual([404, true]);
});

test.each([
  ["Arabic-Indic digits", ({ code }) => code.replace(/\d/g, (digit) => "٠١٢٣٤٥٦٧٨٩"[digit])],
  ["the pasted link", ({ link }) => ` <${link}>`],
])("the code field takes %s", async (_, typed) => {
  const [browser, email] = [client(), newAddress()];
  const mail = await ask(browser, email);
  await browser.follow(await browser.form(`/auth/code/${mail.id}`, { code: typed(mail) }));
  expect(await browser.whoAmI()).toBe(email);
});

test("a form from another host name is told the setting, as is the log; one from another site is not", async () => {
  const send = (headers) => client().form("/login", {}, { accept: "text/html", ...headers });
  expect((await send({ origin: server.address })).text).toMatch(new RegExp(`only at ${url}, .*POSTERN_URL`));
  await expect.poll(() => server.output).toContain(`A form was sent from ${server.address}`);
  expect((await send({ origin: "https://elsewhere.example" })).text).toContain("This form came from another site");
});

test("a wrong address is kept outside the URL, with a hint and a way to a new link", async () => {
  const { link } = await ask(client(), "ann+shop@example.com");
  const elsewhere = client();
  const page = await elsewhere.follow(await elsewhere.form(link, { email: "ann@example.com" }));
  expect([page.url, typedIn(page, "email"), hrefOf(page, "Get a new link")]).toEqual([
    `${link}?problem=wrong_address`,
    "ann@example.com",
    "/login",
  ]);
  expect([page.text.includes("To line"), page.text.includes("ann+shop")]).toEqual([true, false]);
});

test("a slip in the domain is mailed as typed, with a suggestion and the address kept for editing", async () => {
  const browser = client();
  const { id } = await ask(browser, "ann@example.con");
  const page = await browser.request(`/login/sent/${id}`);
  expect([page.text.includes("ann@example.com"), smtp.to("ann@example.com")]).toEqual([true, []]);
  const edit = hrefOf(page, "Use a different one");
  expect([typedIn(await browser.request(edit), "email"), typedIn(await client().request(edit), "email")]).toEqual([
    "ann@example.con",
    "",
  ]);
  const { suggested } = hiddenFields(page.text);
  await browser.form(`/auth/resend/${id}`, { suggested });
  await browser.follow((await smtp.next("ann@example.com")).link);
  expect(await browser.whoAmI()).toBe("ann@example.com");
});

test("the login page offers a waiting sign-in, and then to continue", async () => {
  const [browser, email] = [client(), newAddress()];
  const { id, link } = await ask(browser, email);
  expect(hrefOf(await browser.request("/login"), "Enter its code")).toBe(`/login/sent/${id}`);
  await browser.follow(link);
  const page = await browser.request("/login?returnTo=/docs/api");
  expect([hrefOf(page, `Continue as ${email}`), hrefOf(page, "Enter its code")]).toEqual(["/docs/api", undefined]);
  expect((await browser.request("/login?returnTo=/admin")).text).not.toContain("Continue as");
  await browser.form("/auth/logout", {});
  expect((await browser.request("/login")).text).not.toContain(email);
});

test("a browser that lost the answer with its cookie gets it from the waiting page", async () => {
  const [browser, email] = [client(), newAddress()];
  const { id, link } = await ask(browser, email);
  await browser.follow(link);
  browser.cookies.delete("postern_session");
  await browser.follow(`/login/sent/${id}`);
  expect(await browser.whoAmI()).toBe(email);
});
