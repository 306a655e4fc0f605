import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Card, Empty } from "@/components/console/layout";
import { type Column, Table } from "@/components/console/table";
import { Time } from "@/components/ui/time";
import { listAudit } from "@/lib/audit/entries";
import { displayDomain, displayEmail } from "@/lib/base/addresses/display";
import type { AuditEntry } from "@/lib/base/db/schema";
import { PageLinks, pageAt } from "../_lib/paging";

export const metadata: Metadata = { title: "Audit log" };

const COLUMNS: Column<AuditEntry>[] = [
  { heading: "Action", cell: ({ action }) => <span className="font-medium">{action}</span> },
  { heading: "Target", cell: ({ target }) => (/^\S+$/.test(target) ? displayDomain(displayEmail(target)) : target) },
  { heading: "Admin", cell: ({ actor }) => displayEmail(actor) },
  { heading: "From", cell: ({ ip }) => ip },
  { heading: "When", cell: ({ createdAt }) => <Time at={createdAt} precision="second" /> },
];

export default async function AuditPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const query = await queryOf(props);
  const page = await listAudit(rt.db, pageAt(query));
  return (
    <>
      <ConsoleHeader title="Audit log" lead="What admins have done in this console." />
      <Card>
        {page.data.length === 0 && <Empty title="Nothing yet">Every change and export made here will be listed.</Empty>}
        <Table items={page.data} columns={COLUMNS} keyOf={({ id }) => id} />
        <PageLinks path="/admin/audit" query={query} page={page} />
      </Card>
    </>
  );
}
