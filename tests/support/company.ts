// A company with a verified domain and a provider of its own, on a running stack.
import { act } from "./actions";
import { wordsOf } from "./feedback";
import { addProvider, startIdentityProvider } from "./identity-provider";

let companies = 0;

export function companiesOf(stack, admin) {
  const { api, sql, client } = stack;

  async function company({ path = "", ...fields } = {}) {
    const domain = `company${++companies}.example`;
    const { id: organizationId } = (
      await api("POST", "/organizations", { name: `Company ${companies}`, domains: [domain] })
    ).body;
    const idp = await startIdentityProvider(path);
    const provider = await addProvider(stack, admin, idp, { organization: organizationId, domains: domain, ...fields });
    const [{ id: connectionId }] = await sql("select id from connections where organization_id = $1", organizationId);
    const email = `ann@${domain}`;
    return {
      ...provider,
      ...{ domain, organizationId, connectionId, idp, email },
      /** By its button. Returns the browser, and where it ended. */
      async signIn(claims = {}, browser = client()) {
        return Object.assign(browser, { ended: await idp.signIn(browser, provider.start, { email, ...claims }) });
      },
      save: (more = {}) => act(admin, "saveProvider", { id: provider.id, clientId: idp.fields.clientId, ...more }),
      require: (to = "required") => act(admin, "requireProvider", { id: provider.id, to }),
    };
  }

  /** What the console says of the newest try at this provider. */
  async function verdictAt({ id }) {
    const [attempt] = await sql("select id from passwordless_sessions where provider_id = $1 order by id desc", id);
    return wordsOf(await admin.request(`/admin/sessions/${attempt.id}`));
  }

  return { company, verdictAt };
}
