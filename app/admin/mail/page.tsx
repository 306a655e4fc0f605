import type { Metadata } from "next";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { queryOf, requireOwner } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { listDomainBlocks } from "@/lib/admission/blocked-domains";
import { routeStatuses } from "@/lib/base/outbox/route-status";
import { waitingSubscriptions } from "@/lib/delivery/mail/feedback/set-up";
import { listHeldAddresses } from "@/lib/delivery/mail/held-addresses";
import { FeedbackCard } from "./feedback";
import { BlockedDomainsCard, HeldAddressesCard, MOST_HELD_SHOWN } from "./reputation";
import { RouteCards } from "./routes";

export const metadata: Metadata = { title: "Mail" };

export default async function MailPage(props: PageProps): Promise<ReactNode> {
  const { rt, user } = await requireOwner();
  const query = await queryOf(props);
  const [statuses, subscriptions, held, blocks] = await Promise.all([
    routeStatuses(rt),
    waitingSubscriptions(rt.db),
    listHeldAddresses(rt.db, query.q ?? "", MOST_HELD_SHOWN),
    listDomainBlocks(rt.db),
  ]);
  return (
    <>
      <ConsoleHeader title="Mail" lead={`Sent from ${rt.settings.sender.address}.`} />
      <RouteCards statuses={statuses} recipient={user.email} />
      <FeedbackCard settings={rt.settings} subscriptions={subscriptions} />
      <HeldAddressesCard held={held} query={query} />
      <BlockedDomainsCard {...blocks} />
    </>
  );
}
