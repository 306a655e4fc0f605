import { startChromium } from "../tests/support/browser.ts";
import { send } from "../tests/support/load.ts";
import { createDatabase } from "../tests/support/postgres.ts";
import { SCANNERS } from "../tests/support/scanners.ts";
import { addApp, apps } from "./apps.mjs";
import {
  apiSignIn,
  appSignIn,
  askForLink,
  browserFor,
  checkSession,
  formSignIn,
  newAddress,
  REDIRECT_URI,
  signedInAs,
  signIn,
} from "./flows.mjs";
import { alternate, load, median, residentMegabytes, round } from "./measure.mjs";
import { loginScriptBytes, oneAtATime, warmStartMs } from "./postern-details.mjs";
import { startBenchPostern, startPeers } from "./products.mjs";

const SESSIONS_CHECKED = 2000;

async function whoGetsIn(product, scan, newBrowser) {
  const [person, email] = [browserFor(product), newAddress()];
  const link = await askForLink(product, person, email);
  const { cookie } = await scan(link, newBrowser);
  await person.follow(link);
  const isIn = async (jar) =>
    signedInAs(await send(product.port, "GET", product.sessionPath, { cookie: jar })) === email;
  return (
    [(await isIn(person.cookie())) && "person", (await isIn(cookie)) && "scanner"].filter(Boolean).join(" and ") ||
    "nobody"
  );
}

/** Under load, because an idle process gives memory back. The median, because garbage makes one reading a lottery. */
async function residentUnderLoad(product, ownFlows) {
  const flows = [signIn, product.loginPath && formSignIn, ...ownFlows].filter(Boolean);
  const readings = [];
  while (readings.length < 12) {
    await load(() => flows[readings.length % flows.length](product), 1.5);
    readings.push(residentMegabytes(product.server.pid));
  }
  return median(readings);
}

export async function compare(smtp, postgres) {
  const database = await createDatabase(postgres.url);
  const peers = await startPeers(smtp, postgres);
  const postern = await startBenchPostern(smtp, database);
  const client = await addApp(postern, "--redirect-uri", REDIRECT_URI);
  const products = [postern, ...peers];
  const byName = (values) => Object.fromEntries(products.map(({ name }, index) => [name, values[index]]));
  const againstFastest = ([own, ...others]) =>
    round(own.perSecond / Math.max(...others.map(({ perSecond }) => perSecond)), 2);

  console.error("Measuring sign-ins…");
  const sessions = products.map(() => []);
  const authJs = peers.find(({ loginPath }) => loginPath);
  // All in turn, so that a drift of the machine falls on both sides of each ratio.
  const [apiSignIns, appSignIns, ownForm, authJsForm, ...signIns] = await alternate(
    [
      () => apiSignIn(postern),
      () => appSignIn(postern, client),
      () => formSignIn(postern),
      () => formSignIn(authJs),
      ...products.map((product, index) => async () => sessions[index].push(await signIn(product))),
    ],
    { warmUp: 10, seconds: 6, rounds: 5 },
  );
  console.error("Measuring session checks…");
  let turn = 0;
  const checks = await alternate(
    products.map(
      (product, index) => () =>
        checkSession(product, sessions[index][turn++ % Math.min(SESSIONS_CHECKED, sessions[index].length)]),
    ),
    { warmUp: 4, seconds: 4, rounds: 5 },
  );
  console.error("Measuring memory…");
  const residentMb = [];
  for (const product of products)
    residentMb.push(
      await residentUnderLoad(product, product === postern ? [apiSignIn, () => appSignIn(postern, client)] : []),
    );

  console.error("Measuring round trips and start time…");
  const details = {
    msToMailUnderLoad: round(median(sessions[0].map(({ msToMail }) => msToMail))),
    ...(await oneAtATime(smtp, await createDatabase(postgres.url))),
    warmStartMs: await warmStartMs(postern.server.settings),
  };

  details.apps = await apps(smtp, postgres);

  console.error("Sending the scanners…");
  const newBrowser = await startChromium();
  details.loginScriptBytes = await loginScriptBytes(newBrowser, postern.origin);
  const scanners = {};
  for (const [kind, scan] of Object.entries(SCANNERS)) {
    const outcomes = [];
    for (const product of products) outcomes.push(await whoGetsIn(product, scan, newBrowser));
    scanners[kind] = byName(outcomes);
  }

  const ratios = {
    appSignIn: againstFastest([appSignIns, authJsForm]),
    formSignIn: againstFastest([ownForm, authJsForm]),
    apiSignIn: againstFastest([apiSignIns, ...signIns.slice(1)]),
    signIn: againstFastest(signIns),
    sessionCheck: againstFastest(checks),
  };
  const result = {
    appSignIn: { [postern.name]: appSignIns },
    formSignIn: { [postern.name]: ownForm, [authJs.name]: authJsForm },
    apiSignIn: { [postern.name]: apiSignIns },
    signIn: byName(signIns),
    sessionCheck: byName(checks),
    residentMb: byName(residentMb),
    scanners,
    postern: details,
    ratios,
  };
  const tables = {
    "Sign-ins through an app's login page": result.appSignIn,
    "Sign-ins by the form": result.formSignIn,
    "Sign-ins by the API": result.apiSignIn,
    "Sign-ins by JSON": result.signIn,
    "Session checks": result.sessionCheck,
    "Resident memory (MB)": result.residentMb,
    "Who gets in after a scanner that…": scanners,
  };
  for (const [title, table] of Object.entries(tables)) {
    console.log(title);
    console.table(table);
  }
  console.log("Postern alone:", details);
  console.log("Against the fastest peer:", ratios);
  return result;
}
