import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import type { WebhookEndpoint } from "@/lib/base/db/schema";
import { EVENT_NAMES } from "@/lib/base/events/names";
import { saveEndpoint } from "./actions";

export function EndpointForm({ endpoint }: { endpoint?: WebhookEndpoint }): ReactNode {
  return (
    <Form
      action={saveEndpoint}
      hidden={{ id: endpoint?.id }}
      fields={["endpoint_url"]}
      className="grid grid-cols-1 gap-4"
    >
      <Input
        name="endpoint_url"
        label="Endpoint URL"
        type="url"
        placeholder="https://app.example.com/webhooks"
        defaultValue={endpoint?.url}
      />
      <fieldset className="min-w-0">
        <legend className="mb-2 font-medium">Events</legend>
        <div className="gap-6 text-[13px] sm:columns-2 xl:columns-3">
          {EVENT_NAMES.map((name) => (
            <Checkbox key={name} name="events" value={name} label={name} checked={endpoint?.events.includes(name)} />
          ))}
        </div>
      </fieldset>
      <div className="flex items-center gap-4">
        <Submit look="primary">{endpoint ? "Save endpoint" : "Add endpoint"}</Submit>
        {endpoint && <Checkbox name="enabled" label="Enabled" checked={endpoint.enabled} />}
      </div>
    </Form>
  );
}
