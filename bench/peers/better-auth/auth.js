import { betterAuth } from "better-auth";
import { magicLink } from "better-auth/plugins";
import { mailLink, pool } from "../shared.js";

export const auth = betterAuth({
  database: pool,
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  plugins: [magicLink({ sendMagicLink: ({ email, url }) => mailLink(email, url) })],
});
