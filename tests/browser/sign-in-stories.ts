import { describe, expect, test } from "vitest";
import {
  askInBrowser,
  confirmDialog,
  confirmInBrowser,
  heading,
  mainText,
  open,
  press,
  signInInBrowser,
} from "../support/browser";
import { startReceiver } from "../support/receiver";
import { newAddress } from "../support/stack";

const page = (html) => (response) => response.setHeader("content-type", "text/html").end(html());

/** Run straight against Postern, and again as it is deployed. */
export function signInStories(stack, newBrowser) {
  const { url, smtp, workos } = stack;

  describe.each([
    ["with scripts", {}],
    ["on a phone without scripts", { javaScriptEnabled: false, viewport: { width: 375, height: 667 } }],
  ])("%s", (_, options) => {
    test("a click in webmail signs in and returns to where the person was", async () => {
      const [person, email] = [await newBrowser(options), newAddress()];
      await person.goto(`${url}/dashboard?tab=a%20b`);
      await askInBrowser(person, person.url(), ` ${email.toUpperCase()} `);
      expect(person.url()).not.toContain("example.com");
      const mail = await smtp.next(email);
      // 127.0.0.1 is another site than localhost, so SameSite applies.
      await person.goto((await startReceiver(page(() => mail.html))).url);
      const [opened] = await Promise.all([
        person.context().waitForEvent("page"),
        person.getByRole("link", { name: "Sign in", exact: true }).click(),
      ]);
      await opened.waitForURL(/\/dashboard\?tab=a(%20|\+)b$/);
      expect(await mainText(opened)).toContain(email);

      await press(opened, "Sign out");
      await opened.getByText("You are signed out.").waitFor();
      expect((await opened.goto(mail.link)).status()).toBe(410);
      expect(await heading(opened)).toBe("This link has already been used");
      expect(person.problems).toEqual([]);
    });

    test("the code signs in, after a wrong one and a resend", async () => {
      const [person, email] = [await newBrowser(options), newAddress()];
      await askInBrowser(person, `${url}/login`, email);
      const first = await smtp.next(email);
      await person.fill("input[name=code]", first.code === "000000" ? "111111" : "000000");
      await press(person, "Sign in with code");
      await person.getByText("That code is not right").waitFor();
      await press(person, "Resend email");
      await person.getByText("We sent another email").waitFor();
      expect((await smtp.next(email)).link).not.toBe(first.link);
      await person.fill("input[name=code]", ` ${first.code.slice(0, 3)}-${first.code.slice(3)}`);
      await press(person, "Sign in with code");
      await person.waitForURL(`${url}/dashboard`);
      expect(await mainText(person)).toContain(email);
    });

    test("a bad address is explained beside the field and kept", async () => {
      const person = await newBrowser(options);
      await person.goto(`${url}/login`);
      await person.fill("input[name=email]", "ann@example");
      await press(person, "Email me a sign-in link");
      await person.getByText("Enter one email address").waitFor();
      expect(await person.inputValue("input[aria-invalid=true]")).toBe("ann@example");
      expect(await person.getAttribute("input[name=email]", "autocapitalize")).toBe("none");
    });

    test("a mail app's own browser signs in by typing the address, and the first one still can by code", async () => {
      const [first, inApp, email] = [await newBrowser(options), await newBrowser(options), newAddress()];
      await askInBrowser(first, `${url}/login`, email);
      const { link, code } = await smtp.next(email);
      await confirmInBrowser(inApp, link, "other@example.com");
      await inApp.getByText("That is not the address").waitFor();
      await confirmInBrowser(inApp, link, email.toUpperCase());
      await inApp.waitForURL(`${url}/dashboard`);

      await first.reload();
      expect(await heading(first)).toBe("Check your email");
      await first.fill("input[name=code]", code);
      await press(first, "Sign in with code");
      await first.waitForURL(`${url}/dashboard`);
    });
  });

  test("the waiting page goes on when another tab has finished, and offers another address", async () => {
    const [waiting, email] = [await newBrowser(), newAddress()];
    await askInBrowser(waiting, `${url}/login?returnTo=/docs/api`, email);
    expect(await waiting.getByRole("link", { name: "Use a different one" }).getAttribute("href")).toContain(
      "/login?returnTo=%2Fdocs%2Fapi&",
    );
    await (await waiting.context().newPage()).goto((await smtp.next(email)).link);
    await waiting.waitForURL(`${url}/docs/api`);
  });

  test("a link for another address asks before switching accounts", async () => {
    const [mine, other] = [newAddress(), newAddress()];
    const person = await signInInBrowser(await newBrowser(), stack, mine);
    await signInInBrowser(person, stack, other);
    expect(await heading(person)).toBe("Switch accounts?");
    expect(await mainText(person)).toContain(mine);
    await press(person, "Switch accounts");
    await person.waitForURL(`${url}/dashboard`);
    expect(await mainText(person)).toContain(other);
  });

  test("confirming goes on through an app that redirects to a third origin, with no token in the referrer", async () => {
    const third = await startReceiver(page(() => "<h1>Arrived</h1>"));
    const app = await startReceiver((response) => response.writeHead(302, { location: third.url }).end());
    const [person, email] = [await newBrowser(), newAddress()];
    const { link } = await workos.passwordless.createSession({
      type: "MagicLink",
      email,
      redirectURI: `${app.url}/auth/callback`,
    });
    await confirmInBrowser(person, link, email);
    await person.getByText("Arrived").waitFor();
    // From https to http a browser sends none at all.
    expect(app.requests[0].headers.referer).toBe(url.startsWith("https") ? undefined : `${url}/`);
  });

  test("another site cannot make a browser ask for a link", async () => {
    const [person, email] = [await newBrowser(), newAddress()];
    const site = await startReceiver(
      page(
        () =>
          `<form method=post action="${url}/auth/passwordless"><input name=email value="${email}"><button>Go</button>`,
      ),
    );
    await person.goto(site.url);
    await press(person, "Go");
    await person.getByText("This form came from another site").waitFor();
    expect(await stack.sessionOf(email)).toBeUndefined();
  });

  test("an organization's page signs into it, and the dashboard switches organizations and ends devices", async () => {
    const email = newAddress("acme.example");
    const acme = await workos.organizations.createOrganization({
      name: "Acme Ltd",
      domainData: [{ domain: "acme.example", state: "verified" }],
    });
    const globex = await workos.organizations.createOrganization({ name: "Globex" });
    const person = await newBrowser();
    await person.goto(`${url}/org/acme-ltd/login`);
    expect(await heading(person)).toBe("Sign in to Acme Ltd");
    await signInInBrowser(person, stack, email, "/org/acme-ltd/login");
    const session = async () => (await person.request.get(`${url}/auth/session`)).json();
    expect((await session()).organization_id).toBe(acme.id);
    expect(smtp.to(email)[0].subject).toContain("Acme Ltd");

    await workos.userManagement.createOrganizationMembership({
      userId: (await session()).user.id,
      organizationId: globex.id,
    });
    const [second, third] = [await stack.signIn(email), await stack.signIn(email)];
    await open(person, `${url}/dashboard`);
    await press(person, "Switch to Globex");
    await expect.poll(async () => (await session()).organization_id).toBe(globex.id);

    await confirmDialog(person, person.getByRole("listitem").filter({ hasText: "Firefox" }).first(), "End session");
    await expect.poll(third.whoAmI).toBeNull();
    expect(await second.whoAmI()).toBe(email);
    await confirmDialog(person, person, "Sign out everywhere");
    await person.waitForURL(/\/login/);
    expect(await second.whoAmI()).toBeNull();
  });

  test("a cut-off link gets its page, and one with a full stop signs in", async () => {
    const [person, email] = [await newBrowser(), newAddress()];
    await askInBrowser(person, `${url}/login`, email);
    const { link } = await smtp.next(email);
    expect((await person.goto(link.slice(0, -20))).status()).toBe(404);
    expect(await heading(person)).toBe("This link is incomplete");
    await person.goto(`${link}.`);
    expect(await mainText(person)).toContain(`Signed in as ${email}`);
    expect(person.problems).toEqual([]);
  });

  test("a form sent while offline says so, keeps the address, and works afterwards", async () => {
    const [person, email] = [await newBrowser(), newAddress()];
    await open(person, `${url}/login`);
    await person.fill("input[name=email]", email);
    await person.context().setOffline(true);
    await press(person, "Email me a sign-in link");
    await person.getByText("We couldn’t reach the server").waitFor();
    expect(await person.inputValue("input[name=email]")).toBe(email);
    await person.context().setOffline(false);
    await press(person, "Email me a sign-in link");
    await person.waitForURL(/\/login\/sent\//);
    expect((await smtp.next(email)).recipients).toEqual([email]);
  });
}
