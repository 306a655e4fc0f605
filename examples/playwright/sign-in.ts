// What a test needs to get through Postern's login page.
import { randomUUID } from "node:crypto";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, type Page } from "@playwright/test";

export function mailFile(address: string): string {
  return join(process.env.TEST_MAIL_DIR ?? "", `${encodeURIComponent(address)}.txt`);
}

/** With an address of its own, a test reads no other's mail and meets no limit on a mailbox. */
export function newAddress(domain: string): string {
  return `${randomUUID()}@${domain}`;
}

async function takeLink(address: string): Promise<string> {
  const file = mailFile(address);
  await expect.poll(() => existsSync(file), { message: `No mail came for ${address}`, intervals: [25] }).toBe(true);
  const [link] = /http\S+\/passwordless\/\S+/.exec(readFileSync(file, "utf8")) ?? [];
  rmSync(file);
  if (!link) throw new Error(`The mail for ${address} has no sign-in link`);
  return link;
}

/** `page` must be on Postern's login page. It ends wherever the sign-in leads. */
export async function signIn(page: Page, address: string): Promise<void> {
  await page.getByLabel("Email").fill(address);
  await page.getByRole("button", { name: "Email me a sign-in link" }).click();
  await page.waitForURL("**/login/sent/**");
  await page.goto(await takeLink(address));
}
