import { expect, test } from "@playwright/test";
import { newAddress, signIn } from "./sign-in";

test("a member of staff signs in", async ({ page }) => {
  const address = newAddress("staff.test");
  await page.goto("/");
  await signIn(page, address);
  await expect(page.getByText(`Signed in as ${address}`)).toBeVisible();
});
