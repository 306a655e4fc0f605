// An organization with a member who may manage the others.
import { act } from "./actions";
import { newAddress } from "./stack";

export async function managersOf({ signIn, api }, { inConsole, organization, member, admin }) {
  await act(admin, "defineRole", { slug: "boss", name: "Boss", permissions: "postern:manage-members" });
  await act(admin, "defineRole", { slug: "billing", name: "Billing" });

  return async function team(settings = { audience: "members" }) {
    const own = await organization(settings);
    async function colleague(roles = "member", email = newAddress()) {
      const membership = await member(own.id, email);
      if (roles !== "member") await inConsole("setMemberRole", { id: membership.id, roles });
      return membership;
    }
    const boss = await colleague("boss");
    const manager = await signIn(boss.email, { path: own.path });
    return {
      ...{ ...own, boss, manager, colleague, page: `/org/${own.id}/members` },
      send: (action, fields, by = manager) => act(by, action, { organizationId: own.id, ...fields }),
      stateOf: async ({ id }) => (await api("GET", `/user_management/organization_memberships/${id}`)).body,
    };
  };
}
