import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BUILT_IN, ENGLISH } from "@/lib/base/messages";
import { axeViolations, heading, startChromium } from "../support/browser";
import { postern } from "../support/postern";
import { freePort, scratchDirectory } from "../support/processes";
import { signInPages } from "../support/sign-in-pages";
import { newAddress, startStack } from "../support/stack";

// A language without one Latin letter, in which any English that is left stands out.
const POSTERN_MESSAGES_DIR = scratchDirectory();
const pseudo = (text) =>
  text.replace(/\{\w+(, plural,)?|\b(one|other) \{|([a-z])/gi, (kept, _a, _b, letter) => (letter ? "ж" : kept));
const messages = Object.fromEntries(Object.entries(ENGLISH).map(([key, text]) => [key, pseudo(text)]));
writeFileSync(join(POSTERN_MESSAGES_DIR, "ru.json"), JSON.stringify({ ...messages, "provider.lead": '<жж src="1">' }));

const stack = await startStack({ POSTERN_MESSAGES_DIR, POSTERN_LOCALE: "ru" });
const { url, smtp, client, api } = stack;
const newBrowser = await startChromium();
const PHONE = { width: 360, height: 700 };

/** Opens a page with the cookies of a browser that has no rendering engine. */
async function show(page, [browser, path]) {
  await page.context().clearCookies();
  await page.context().addCookies([...browser.cookies].map(([name, value]) => ({ name, value, url })));
  await page.goto(new URL(path, url).href);
}

const pages = await signInPages(stack, () => client({ headers: { "accept-language": "sv" } }));

// Addresses, URLs, and the names of products, organizations, apps and roles.
const DATA =
  /\S+@\S+|http\S+|[\w.]+\.example|2001:db8:\S+|Postern|(App|Company) \d+|Acme|Boss|Firefox|Chrome|Linux|UTC|member|\b[A-Z]{4}\b|src=/g;
const latinIn = (text) => text.replace(DATA, "").match(/[a-z]{2,}/gi) ?? [];

describe("in a pseudo-language", () => {
  test("no page has a word that is not from a message", async () => {
    const page = await newBrowser({ locale: "sv" });
    const found = {};
    for (const [name, place] of Object.entries(pages)) {
      await show(page, place);
      const text = await page.evaluate(() => {
        // A copy, since React may still be taking the page over.
        const body = document.body.cloneNode(true);
        // What is marked as being in another language: the picker's names, and details for developers.
        for (const other of body.querySelectorAll("script, style, [lang]:not([lang=ru])")) other.remove();
        // With scripts on, a browser leaves this markup unparsed.
        for (const each of body.querySelectorAll("noscript"))
          each.textContent = each.textContent.replace(/<[^>]*>/g, " ");
        const labels = [...body.querySelectorAll("[aria-label], [alt]")].map((each) => each.ariaLabel ?? each.alt);
        const walker = document.createTreeWalker(body, NodeFilter.SHOW_TEXT);
        while (walker.nextNode()) labels.push(walker.currentNode.data);
        return [document.title, ...labels].join(" ");
      });
      if (latinIn(text).length > 0 || !text.includes("жж")) found[name] = latinIn(text);
    }
    expect([found, page.problems]).toEqual([{}, []]);
  });

  test("nor has any mail, in its subject or either part", async () => {
    const [email, page] = [newAddress(), await newBrowser()];
    await api("POST", "/user_management/magic_auth", { email });
    const { id } = (await api("POST", "/passwordless/sessions", { type: "MagicLink", email })).body;
    await api("POST", `/passwordless/sessions/${id}/send`);
    const [invited, inviter] = [newAddress(), (await api("GET", "/user_management/users")).body.data[0]];
    await api("POST", "/user_management/invitations", { email: invited, inviter_user_id: inviter.id });
    const unsigned = (await api("POST", "/user_management/invitations", { email: newAddress() })).body;
    for (const { subject, text, html } of [
      await smtp.next(invited),
      await smtp.next(unsigned.email),
      await smtp.next(email),
      await smtp.next(email),
      ...smtp.to("ann@example.con"),
    ]) {
      await page.setContent(html);
      expect(latinIn(`${subject} ${text} ${await page.locator("body").innerText()}`)).toEqual([]);
    }
  });

  test("markup in a message stays text", async () => {
    const page = await newBrowser({ locale: "sv" });
    await page.goto(`${url}/login`);
    expect(await page.innerText("h1 + p")).toBe('<жж src="1">');
  });
});

describe.each(["de", "ja", "ar"])("in %s", (locale) => {
  const said = (key) => BUILT_IN.get(locale)[key];
  const dir = locale === "ar" ? "rtl" : "ltr";

  test("a person picks the language without scripts, and signs in by the code", async () => {
    const [person, email] = [await newBrowser({ javaScriptEnabled: false, viewport: PHONE }), newAddress()];
    await person.goto(`${url}/login?returnTo=/dashboard?kept`);
    await person.click("summary");
    await person.click(`a[lang=${locale}]`);
    await person.fill("input[name=email]", email);
    await person.getByRole("button", { name: said("login.submit") }).click();
    const { code, html } = await smtp.next(email);
    expect(html).toMatch(new RegExp(`<html(?=[^>]*lang="${locale}")(?=[^>]*dir="${dir}")`));
    await person.getByLabel(said("waiting.code")).fill(code);
    await person.getByRole("button", { name: said("waiting.submitCode") }).click();
    await person.waitForURL(/\/dashboard\?kept/);
    expect([await heading(person), await person.getAttribute("html", "dir")]).toEqual([said("account.title"), dir]);
    expect(await person.getByText(email).getAttribute("dir")).toBe("ltr");
  });

  test("every page fits a phone and passes axe", { timeout: 240_000 }, async () => {
    const page = await newBrowser({ locale, viewport: PHONE });
    const found = {};
    for (const [name, place] of Object.entries(pages)) {
      await show(page, place);
      const overflows = await page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
      const faults = [...(await axeViolations(page)), ...(overflows ? ["too wide"] : [])];
      if (faults.length > 0 || (await page.getAttribute("html", "lang")) !== locale) found[name] = faults;
    }
    expect([found, page.problems]).toEqual([{}, []]);
  });
});

test("a broken message file stops the start with the file, key and cause", async () => {
  const directory = scratchDirectory();
  writeFileSync(join(directory, "de.json"), JSON.stringify({ login: { title: "Bei {app}" } }));
  const { status, output } = await postern(["start"], { POSTERN_MESSAGES_DIR: directory, PORT: await freePort() });
  expect([status, output]).toEqual([
    1,
    expect.stringMatching(/de\.json:\n {2}login\.title: It has no placeholder \{app\}/),
  ]);
});
