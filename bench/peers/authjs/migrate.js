import { pool } from "../shared.js";

// The tables that the adapter reads, with indexes on what it looks up.
await pool.query(`
  create table users (id serial primary key, name text, email text unique, "emailVerified" timestamptz, image text);
  create table sessions (id serial primary key, "userId" integer not null, expires timestamptz not null, "sessionToken" text not null unique);
  create table verification_token (identifier text, token text, expires timestamptz not null, primary key (identifier, token));
`);
process.exit();
