import { Room } from 'livekit-client';
import { useEffect, useState } from 'react';
import { SelectField } from '../ui/fields.tsx';

const LABELS = { audioinput: 'Microphone', videoinput: 'Camera', audiooutput: 'Speaker' };

interface Props {
  kind: MediaDeviceKind;
  value?: string;
  /** Whether the device is running. Browsers name devices only from then on. */
  live?: boolean;
  onChange(kind: MediaDeviceKind, id: string): void;
}

export function DeviceSelect({ kind, value, live, onChange }: Props) {
  const [devices, setDevices] = useState<MediaDeviceInfo[]>([]);
  useEffect(() => {
    const list = async () => setDevices((await Room.getLocalDevices(kind, false)).filter((device) => device.deviceId));
    void list();
    navigator.mediaDevices.addEventListener('devicechange', list);
    return () => navigator.mediaDevices.removeEventListener('devicechange', list);
  }, [kind, live]);

  return (
    <SelectField
      label={LABELS[kind]}
      value={value ?? devices[0]?.deviceId ?? ''}
      disabled={devices.length === 0}
      onChange={(event) => onChange(kind, event.target.value)}
    >
      {devices.length === 0 && <option value="">None available</option>}
      {devices.map((device, index) => (
        <option key={device.deviceId} value={device.deviceId}>
          {device.label || `${LABELS[kind]} ${index + 1}`}
        </option>
      ))}
    </SelectField>
  );
}
