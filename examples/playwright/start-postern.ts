// Starts a throwaway Postern, and a mail server that keeps the text of each mail in a file.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { mailFile } from "./sign-in";

/** In a project that has Postern as a dependency, this is node_modules/postern/dist/postern.js. */
const POSTERN = join(import.meta.dirname, "../../dist/postern.js");

async function startMailServer(): Promise<SMTPServer> {
  async function keep(address: string, text = ""): Promise<void> {
    // Moved into place, so that a test never reads half of it.
    await writeFile(`${mailFile(address)}.new`, text);
    await rename(`${mailFile(address)}.new`, mailFile(address));
  }
  const server = new SMTPServer({
    disabledCommands: ["AUTH", "STARTTLS"],
    disableReverseLookup: true,
    onData(stream, { envelope }, done) {
      simpleParser(stream)
        .then(({ text }) => Promise.all(envelope.rcptTo.map(({ address }) => keep(address, text))))
        .then(() => done(), done);
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server;
}

function untilReady(postern: ChildProcess): Promise<void> {
  return new Promise((resolve, reject) => {
    postern.stdout?.on("data", (text) => String(text).includes("Postern is ready") && resolve());
    postern.on("exit", () => reject(new Error("Postern did not start. Its reason is above.")));
  });
}

/** Returns the function that stops both and deletes their data. */
export default async function startPostern(): Promise<() => Promise<void>> {
  const directory = await mkdtemp(join(tmpdir(), "postern-"));
  process.env.TEST_MAIL_DIR = directory;
  const mail = await startMailServer();

  // In an empty directory and with only these settings, so that no .env and no DATABASE_URL of yours can reach it.
  const postern = spawn(process.execPath, [POSTERN, "start"], {
    cwd: directory,
    stdio: ["ignore", "pipe", "inherit"],
    env: {
      NODE_ENV: "production",
      PORT: new URL(process.env.TEST_POSTERN_URL ?? "").port,
      SMTP_URL: `smtp://127.0.0.1:${(mail.server.address() as AddressInfo).port}`,
      POSTERN_CONFIG_FILE: join(import.meta.dirname, "postern.json"),
      APP_CLIENT_SECRET: process.env.APP_CLIENT_SECRET,
    },
  });
  const exited = once(postern, "exit");
  async function stop(): Promise<void> {
    postern.kill();
    await exited;
    mail.close();
    await rm(directory, { recursive: true });
  }
  await untilReady(postern).catch((error: unknown) => stop().then(() => Promise.reject(error)));
  return stop;
}
