import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { isEmbedded } from "@/lib/base/db/connect";
import { isEmptyDirectory } from "@/lib/base/db/embedded/data-directory";
import { messageOf, SetupError } from "@/lib/base/failure";
import { logPageErrors } from "@/lib/base/runtime/log";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadSettings, type Settings } from "@/lib/base/settings/settings";
import { getRuntime } from "@/lib/operations/get-runtime";
import { createDispatcher } from "./dispatch";
import { loadPages } from "./pages";

const SHUTDOWN_GRACE_MS = 25_000;

const CLIENT_LIMITS = {
  headersTimeout: 10_000,
  requestTimeout: 20_000,
  connectionsCheckingInterval: 1000,
  // Longer than a load balancer's usual 60 seconds, so that it never reuses a connection we are closing.
  keepAliveTimeout: 65_000,
  // Room for a 4 KB `state` in the URL beside other apps' cookies.
  maxHeaderSize: 32_768,
};

async function listen(server: Server, { PORT, POSTERN_HOST }: Settings): Promise<URL> {
  try {
    await once(server.listen(PORT, POSTERN_HOST), "listening");
  } catch (error) {
    const taken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    throw new SetupError(
      taken
        ? `Port ${PORT} is already in use. Set PORT to another.`
        : `Cannot listen on POSTERN_HOST and PORT: ${messageOf(error)}`,
    );
  }
  const host = { "0.0.0.0": "127.0.0.1", "::": "::1" }[POSTERN_HOST] ?? POSTERN_HOST;
  return new URL(`http://${host.includes(":") ? `[${host}]` : host}:${PORT}`);
}

/** Finishes the requests and deliveries in flight. What the grace period cuts off is still in the outbox. */
function stopOnSignal(server: Server, rt: Runtime): void {
  async function stop(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    setInterval(() => server.closeIdleConnections(), 100);
    await Promise.race([closed.then(rt.stop), sleep(SHUTDOWN_GRACE_MS)]);
    process.exit(0);
  }
  // Ctrl-C arrives twice: from the terminal, and passed on by npm.
  let stopping: Promise<void> | undefined;
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => (stopping ??= stop()));
}

/** Where memory is plentiful, V8 lets garbage grow to three times the live heap before it collects any. */
function collectGarbageSooner(): void {
  if (!process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag)))
    setFlagsFromString("--heap-growing-percent=20");
}

export async function serve(): Promise<Runtime> {
  collectGarbageSooner();
  const settings = loadSettings();
  const server = createServer(CLIENT_LIMITS);
  // First of all, so that a taken port is found before the one start that shows the API key is used up.
  const address = await listen(server, settings);

  const starting = (async (): Promise<{ rt: Runtime; dispatch: RequestListener }> => {
    const pages = await loadPages(address);
    if (isEmbedded(settings) && isEmptyDirectory(settings.dataDir)) console.error("Creating the database…");
    const rt = await getRuntime();
    logPageErrors(rt.log);
    return { rt, dispatch: createDispatcher(rt, pages) };
  })();
  const holdUntilStarted: RequestListener = (request, response) => {
    starting.then(
      ({ dispatch }) => dispatch(request, response),
      () => response.destroy(),
    );
  };
  server.on("request", holdUntilStarted);

  const { rt, dispatch } = await starting;
  server.off("request", holdUntilStarted).on("request", dispatch);
  stopOnSignal(server, rt);
  return rt;
}
