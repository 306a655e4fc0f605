import { createTransport } from "nodemailer";
import pg from "pg";

// The same pool sizes as Postern's defaults.
export const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10 });
const transport = createTransport({
  host: "127.0.0.1",
  port: Number(process.env.SMTP_PORT),
  pool: true,
  maxConnections: 10,
  maxMessages: 1000,
});

export function mailLink(to, url) {
  const html = `<p><a href="${url.replaceAll("&", "&amp;")}">Sign in</a></p>`;
  return transport.sendMail({ from: "no-reply@example.com", to, subject: "Sign in", text: `Sign in:\n${url}\n`, html });
}
