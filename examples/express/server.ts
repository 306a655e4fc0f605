import { WorkOS } from "@workos-inc/node";
import { createTransport } from "nodemailer";
import { createApp } from "./app";

const {
  WORKOS_API_KEY,
  WORKOS_CLIENT_ID,
  POSTERN_PORT = "3000",
  PORT = "4000",
  SMTP_URL = "smtp://127.0.0.1:1025",
} = process.env;
if (!WORKOS_API_KEY || !WORKOS_CLIENT_ID)
  throw new Error("Set WORKOS_API_KEY and WORKOS_CLIENT_ID to the ones from Postern.");

// These three options are all that points the SDK at Postern.
const workos = new WorkOS(WORKOS_API_KEY, { apiHostname: "localhost", port: Number(POSTERN_PORT), https: false });

const origin = `http://127.0.0.1:${PORT}`;
createApp({ workos, clientId: WORKOS_CLIENT_ID, origin, mailer: createTransport(SMTP_URL) }).listen(
  Number(PORT),
  "127.0.0.1",
  () => console.log(`The example app is ready at ${origin}`),
);
