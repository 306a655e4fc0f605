import { expect, test } from "@playwright/test";
import { newAddress, signIn } from "./sign-in";

// SIGN_INS=100 stands for a whole suite. Playwright's --repeat-each would start a new browser each time.
for (let number = 1; number <= Number(process.env.SIGN_INS ?? 1); number++) {
  test(`member of staff ${number} signs in`, async ({ page }) => {
    const address = newAddress("staff.test");
    await page.goto("/");
    await signIn(page, address);
    await expect(page.getByText(`Signed in as ${address}`)).toBeVisible();
  });
}
