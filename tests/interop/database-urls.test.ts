import { rootCertificates } from "node:tls";
import { expect, test } from "vitest";
import { selfSignedCertificate } from "../support/certificate";
import { postern, SECRET } from "../support/postern";
import { startPostgres } from "../support/postgres";

const [ours, other] = await Promise.all([selfSignedCertificate(), selfSignedCertificate()]);
const { port, directory } = await startPostgres(
  { fsync: "off", ssl: "on", unix_socket_directories: "." },
  { "server.crt": ours.cert, "server.key": ours.key },
);
const at = (host, query) => `postgres://postgres@${host}:${port}/postgres?${query}`;
const migrate = (DATABASE_URL, settings?) =>
  postern(["migrate"], { DATABASE_URL, POSTERN_SECRET: SECRET, ...settings });

test.each([
  ["a CA file", at("localhost", `sslmode=require&sslrootcert=${ours.file}`), {}],
  ["the machine's CAs", at("localhost", "sslrootcert=system"), { SSL_CERT_FILE: ours.file }],
  ["Node's extra CAs", at("localhost", "sslmode=require"), { NODE_EXTRA_CA_CERTS: ours.file }],
  [
    "a CA in a setting",
    at("localhost", "sslmode=require"),
    { POSTERN_DATABASE_CA: `${rootCertificates[0]}\n${ours.cert}` },
  ],
  ["a CA on one line", at("localhost", ""), { POSTERN_DATABASE_CA: ours.cert.replaceAll("\n", "\\n") }],
  ["libpq's verify-ca", at("127.0.0.1", "uselibpqcompat=true&sslmode=verify-ca"), { POSTERN_DATABASE_CA: ours.cert }],
  ["libpq's require", at("127.0.0.1", "uselibpqcompat=true&sslmode=require"), {}],
  ["no-verify", at("127.0.0.1", "sslmode=no-verify"), {}],
  ["TLS off", at("127.0.0.1", "sslmode=disable"), {}],
  ["a socket", `postgres://postgres@/postgres?host=${directory}&port=${port}`, {}],
  ["a socket and a port", `postgresql://postgres:secret@:${port}/postgres?host=${directory}`, {}],
  ["a socket and no user", `postgres:///postgres?host=${directory}&port=${port}&user=postgres`, {}],
  ["a socket as the host", at(encodeURIComponent(directory), ""), {}],
])("connects without a warning with %s", async (_, url, settings) => {
  expect(await migrate(url, settings)).toEqual({ status: 0, output: expect.stringMatching(/^Applied .*\n$/) });
});

test.each([
  ["an unknown CA", at("localhost", "sslmode=require"), {}],
  ["an unknown CA, when TLS is only preferred", at("localhost", "sslmode=prefer"), {}],
  ["a CA that the machine lacks", at("localhost", "sslrootcert=system"), {}],
  ["another CA", at("localhost", ""), { POSTERN_DATABASE_CA: other.cert }],
  ["another host's name", at("127.0.0.1", `sslmode=require&sslrootcert=${ours.file}`), {}],
])("refuses a certificate with %s, and says how to name the CA", async (_, url, settings) => {
  const output = expect.stringMatching(
    /^The database's certificate .*\n.*sslrootcert=system.*POSTERN_DATABASE_CA.*\n$/,
  );
  expect(await migrate(url, settings)).toEqual({ status: 1, output });
});

test("doctor gives the same fix, and a missing CA file is named", async () => {
  const settings = { DATABASE_URL: at("localhost", "sslmode=require"), POSTERN_SECRET: SECRET };
  expect((await postern(["doctor"], settings)).output).toContain("Fix: Name its CA");
  expect((await migrate(at("localhost", "sslrootcert=gone.pem"))).output).toMatch(/^DATABASE_URL's sslrootcert .*\n$/);
});
