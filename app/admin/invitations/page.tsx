import { Plus } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { queryOf, requireAdmin } from "@/app/_lib/request";
import { Allowed } from "@/app/admin/_lib/allowed";
import { Filters } from "@/components/console/filters";
import { Card, Empty } from "@/components/console/layout";
import { withQuery } from "@/components/console/link";
import type { Column } from "@/components/console/table";
import { RowLink, Table } from "@/components/console/table";
import { ButtonLink } from "@/components/ui/button-link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { displayEmail } from "@/lib/base/addresses/display";
import { plural } from "@/lib/base/text";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { listInvitations } from "@/lib/directory/invitations/read";
import { organizationNames } from "@/lib/directory/organizations/organizations";
import { ConsoleHeader } from "../_lib/header";
import { PageLinks, pageAt } from "../_lib/paging";
import { STATE_LABELS, StateBadge } from "./parts";
import { WaitingMail } from "./waiting-mail";

export const metadata: Metadata = { title: "Invitations" };

const PATH = "/admin/invitations";

export default async function InvitationsPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const { invited, ...query } = await queryOf(props);
  const { q: search, organization: organizationId, state } = query;
  const page = await listInvitations(rt.db, { search, organizationId, state }, pageAt(query));
  const names = await organizationNames(
    rt.db,
    organizationId,
    ...page.data.map((invitation) => invitation.organizationId),
  );
  const columns: Column<InvitationDetails>[] = [
    { heading: "Address", cell: ({ id, email }) => <RowLink href={`${PATH}/${id}`}>{displayEmail(email)}</RowLink> },
    { heading: "State", cell: StateBadge },
    { heading: "Organization", cell: (invitation) => names[invitation.organizationId ?? ""] },
    { heading: "Role", cell: ({ roleSlug }) => roleSlug },
    { heading: "Invited", cell: ({ createdAt }) => <Time at={createdAt} /> },
  ];
  return (
    <>
      <ConsoleHeader
        title="Invitations"
        lead="An invitation gets one address past closed sign-up, or into an organization."
      >
        <Allowed to="invitation.created">
          <ButtonLink href={withQuery(`${PATH}/new`, { organization: organizationId })} look="primary">
            <Plus />
            Invite people
          </ButtonLink>
        </Allowed>
      </ConsoleHeader>
      {Number(invited) > 0 && (
        <Notice tone="good">
          Queued {plural(Number(invited), "invitation")}. Each one’s page shows what became of its mail.
        </Notice>
      )}
      <WaitingMail rt={rt} />
      <Filters
        path={PATH}
        query={query}
        search="Part of an address"
        selects={{
          state: ["State", { "": "Any", ...STATE_LABELS }],
          organization: ["Organization", { "": "Any", ...names }],
        }}
      />
      <Card>
        {page.data.length === 0 && (
          <Empty title={Object.keys(query).length > 0 ? "No invitation matches" : "No invitations yet"} />
        )}
        <Table items={page.data} columns={columns} keyOf={({ id }) => id} />
        <PageLinks path={PATH} query={query} page={page} />
      </Card>
    </>
  );
}
