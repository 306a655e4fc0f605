"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { recordIntent } from "@/lib/audit/change";
import { EVENT_NAMES } from "@/lib/base/events/names";
import { invalidField, notFound } from "@/lib/base/failure";
import {
  createEndpoint,
  deleteEndpoint,
  getEndpoint,
  replayDelivery,
  secretOf,
  updateEndpoint,
} from "@/lib/delivery/webhooks/endpoints";
import { adminAction, ById, checkbox, done } from "../_lib/action";

const Endpoint = z.object({ id: z.string().optional(), endpoint_url: z.string().trim(), enabled: checkbox });

export async function saveEndpoint(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Endpoint, async ({ id, endpoint_url: url, enabled }, { rt, actor }) => {
    const events = EVENT_NAMES.filter((name) => form.getAll("events").includes(name));
    if (events.length === 0) return invalidField("events", "Choose at least one event.");
    if (id) return done(await updateEndpoint(rt, actor, id, { url, events, enabled }), () => ({ success: "Saved." }));
    return done(await createEndpoint(rt, actor, url, events), (endpoint) => ({
      goTo: `/admin/webhooks/${endpoint.id}`,
    }));
  });
}

export async function removeEndpoint(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) =>
    done(await deleteEndpoint(rt, actor, id), () => ({ goTo: "/admin/webhooks" })),
  );
}

export async function revealSecret(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => {
    const endpoint = await getEndpoint(rt.db, id);
    if (!endpoint) return notFound("Webhook endpoint", id);
    return (await recordIntent(rt, actor, "webhook.secret_viewed", id)) ?? { result: await secretOf(rt, endpoint) };
  });
}

export async function replay(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ id: z.coerce.number().int() }), async ({ id }, { rt, actor }) =>
    done(await replayDelivery(rt, actor, id)),
  );
}
