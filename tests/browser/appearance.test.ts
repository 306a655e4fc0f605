import { expect, test } from "vitest";
import { axeViolations, mainText, press, startChromium } from "../support/browser";
import { MARKUP, openConsole } from "../support/console";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, client, ask, signIn } = stack;
const newBrowser = await startChromium();
const { page, visit, sees, card } = await openConsole(stack, newBrowser);
const logo = {
  name: "logo.gif",
  mimeType: "image/gif",
  buffer: Buffer.from("R0lGODlhAQABAIAAAAD/AP///yH5BAEAAAEALAAAAAABAAEAAAICRAEAOw==", "base64"),
};
const colorsOf = (locator) =>
  locator.evaluate((element) => [getComputedStyle(element).backgroundColor, getComputedStyle(element).color]);
const YELLOW = ["rgb(255, 238, 0)", "rgb(0, 0, 0)"];

test("the instance's look is previewed as it is typed, and once saved is on pages, mail and refusals", async () => {
  await visit("/admin/appearance");
  await page.getByLabel("Colour").fill("#ffee00");
  await page.getByLabel("Logo").setInputFiles(logo);
  await page.getByLabel("Support contact").fill(MARKUP);
  await page.getByLabel("Terms", { exact: true }).fill("https://example.com/terms");
  const mail = page.frameLocator("iframe");
  await mail.getByRole("link", { name: "Terms" }).waitFor();
  expect(await colorsOf(mail.getByRole("link", { name: "Sign in", exact: true }))).toEqual(YELLOW);
  await expect.poll(() => colorsOf(card("Login page").locator("button"))).toEqual(YELLOW);
  expect((await client().request("/login")).text).not.toContain("#ffee00");

  await page.getByLabel("Privacy policy").fill("javascript:alert(1)");
  await press(page, "Save appearance");
  await sees("Use a full URL");
  await page.getByLabel("Privacy policy").fill("");
  await page.getByLabel("Logo").setInputFiles(logo);
  await press(page, "Save appearance");
  await sees("Saved.");

  const person = await newBrowser();
  await person.goto(`${url}/login`);
  expect([await colorsOf(person.locator("button")), await axeViolations(person)]).toEqual([YELLOW, []]);
  expect(await person.locator("img").evaluate((image) => image.naturalWidth)).toBe(1);
  expect(await person.getByRole("link", { name: "Terms" }).getAttribute("href")).toBe("https://example.com/terms");
  await person.goto(`${url}/org/none/login`);
  expect([await mainText(person), person.problems]).toEqual([expect.stringContaining(`Contact ${MARKUP}`), []]);
  expect((await (await signIn()).request("/admin")).text).toContain("Need help? Contact");

  const { html, text } = await ask(client(), newAddress());
  expect([html.includes("/logos/instance/"), html.includes(MARKUP)]).toEqual([true, false]);
  expect(text).toContain(`Contact ${MARKUP}.\n\nTerms (https://example.com/terms)`);
});
