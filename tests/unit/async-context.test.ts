import { AsyncLocalStorage } from "node:async_hooks";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { LINGER_MS, PageStorage, whileRendering } from "@/bin/server/async-context";

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

const nextTurn = () => new Promise(setImmediate);
const pastLingering = () => vi.advanceTimersByTimeAsync(LINGER_MS * 2);

/** Nests, overlaps and leaves two storages, and notes what each holds at every step. */
async function exercise(Storage) {
  const [a, b, seen] = [new Storage(), new Storage(), []];
  const note = (step) => seen.push([step, a.getStore(), b.getStore()]);
  const request = (name) =>
    a.run(name, async () => {
      await nextTurn();
      note("outer");
      await b.run(`${name} b`, async () => {
        await nextTurn();
        a.run("inner", note, "nested");
        a.exit(note, "left");
        note("both");
      });
      note("back");
    });
  await Promise.all([request("first"), request("second")]);
  note("outside");
  return seen;
}

test("storages that share one behave as Node's own do", async () => {
  const expected = await exercise(AsyncLocalStorage);
  expect(expected).toContainEqual(["left", undefined, "second b"]);
  expect(await exercise(PageStorage)).toEqual(expected);
});

test("a slow page keeps its own state, whatever pages end before it starts or while it waits", async () => {
  const storage = new PageStorage();
  await whileRendering(async () => storage.run("earlier", nextTurn));
  const seen = [];
  await whileRendering(() =>
    storage.run("slow", async () => {
      await whileRendering(async () => storage.run("quick", nextTurn));
      await pastLingering();
      seen.push(storage.getStore());
    }),
  );
  expect(seen).toEqual(["slow"]);
});

test("the storage is off between pages, also after one that failed, and works again for the next", async () => {
  const storage = new PageStorage();
  for (const name of ["first", "second"]) {
    const readers = [];
    const page = whileRendering(() =>
      storage.run(name, async () => {
        await nextTurn();
        readers.push(AsyncLocalStorage.bind(() => storage.getStore()));
        throw new Error("The page failed");
      }),
    );
    await expect(page).rejects.toThrow("The page failed");
    expect(readers[0]()).toBe(name);
    await pastLingering();
    expect(readers[0]()).toBeUndefined();
  }
});

test("Node's own storages are left alone", async () => {
  const storage = new AsyncLocalStorage();
  const seen = storage.run("elsewhere", async () => {
    await whileRendering(nextTurn);
    await pastLingering();
    return storage.getStore();
  });
  expect(await seen).toBe("elsewhere");
});

test("a storage that is used outside any page, as for a mail, goes off too", async () => {
  const storage = new PageStorage();
  const read = storage.run("mail", () => AsyncLocalStorage.bind(() => storage.getStore()));
  expect(read()).toBe("mail");
  await pastLingering();
  expect(read()).toBeUndefined();
});
