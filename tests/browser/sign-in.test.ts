import { expect, test } from "vitest";
import { askInBrowser, open, press, startChromium } from "../support/browser";
import { startReceiver } from "../support/receiver";
import { newAddress, sharedStack } from "../support/stack";
import { signInStories } from "./sign-in-stories";

const stack = await sharedStack();
const { url, smtp } = stack;
const newBrowser = await startChromium();

signInStories(stack, newBrowser);

test("opening Postern as 127.0.0.1 leads to its own address, where the forms work", async () => {
  const person = await newBrowser();
  await askInBrowser(person, `${stack.server.address}/login`, newAddress());
  expect(new URL(person.url()).origin).toBe(url);
});

test("a form opened by another host name says which address and setting to use, and keeps what was typed", async () => {
  // Another port, so that it is not taken for a mere alias of localhost.
  const proxy = await startReceiver(async (response, { method, url: path, headers, body }) => {
    const { host, connection, ...passed } = headers;
    const answer = await fetch(stack.server.address + path, { method, headers: passed, body: body || undefined });
    response
      .writeHead(answer.status, { "content-type": answer.headers.get("content-type") })
      .end(Buffer.from(await answer.arrayBuffer()));
  });
  const [person, email] = [await newBrowser(), newAddress()];
  await open(person, `${proxy.url}/login`);
  await person.fill("input[name=email]", email);
  await press(person, "Email me a sign-in link");
  expect(await person.getByText("set POSTERN_URL").innerText()).toContain(
    `only at ${url}, and you opened ${proxy.url}.`,
  );
  expect(await person.inputValue("input[name=email]")).toBe(email);
});

test("the waiting page leaves a slow navigation to the link alone", async () => {
  const [person, email] = [await newBrowser(), newAddress()];
  let polls = 0;
  const arrived = [];
  // The app holds its answer until the page has seen, twice, that the sign-in is finished.
  const app = await startReceiver(async (response, request) => {
    await stack.exchange(new URL(request.url, url).searchParams.get("code"));
    const before = polls;
    await expect.poll(() => polls > before + 1 || response.destroyed).toBe(true);
    arrived.push(!response.destroyed);
    response.setHeader("content-type", "text/html").end("<link rel=icon href=data:,><h1>Arrived</h1>");
  });
  const query = new URLSearchParams({
    client_id: "client_test",
    response_type: "code",
    provider: "authkit",
    redirect_uri: `${app.url}/auth/callback`,
  });
  await askInBrowser(person, `${url}/user_management/authorize?${query}`, email);
  person.on("response", (response) => response.url().includes("/auth/waiting/") && polls++);
  await expect.poll(() => polls).toBeGreaterThan(0);
  await person.goto((await smtp.next(email)).link);
  expect([await person.innerText("h1"), arrived]).toEqual(["Arrived", [true]]);
});
