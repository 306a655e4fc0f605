import PostgresAdapter from "@auth/pg-adapter";
import NextAuth from "next-auth";
import Nodemailer from "next-auth/providers/nodemailer";
import { mailLink, pool } from "../../../../../shared.js";

// The provider's own sender opens a new SMTP connection for each mail; this one uses the pool.
const provider = Nodemailer({
  server: "smtp://127.0.0.1",
  sendVerificationRequest: ({ identifier, url }) => mailLink(identifier, url),
});

export const { GET, POST } = NextAuth({
  adapter: PostgresAdapter(pool),
  providers: [provider],
  trustHost: true,
}).handlers;
