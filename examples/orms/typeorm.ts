import mysql from 'mysql-native-ts/mysql2';
import { DataSource } from 'typeorm';

export const db = new DataSource({ type: 'mysql', driver: mysql, url: process.env['DATABASE_URL'] ?? '' });
