import './recording.css';

export { CaptionLines } from './caption-lines.tsx';
export { RecordingControls, useRecordingControls } from './controls.tsx';
export { RecordingNotices } from './notices.tsx';
